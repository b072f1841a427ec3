import { expect, test } from 'vitest';
import { StepQueue } from '../src/step-queue.ts';

const policy = { retries: 4, timeoutMs: 1000, concurrency: null };
const stepsOf = (asset, count, share) =>
  Array.from({ length: count }, (_, index) => ({ order: { asset, partition: `${index}` }, after: [], share }));

function queueOf(steps, usesBatches = true) {
  const policies = Object.fromEntries(steps.map(({ order }) => [order.asset, policy]));
  const page = { steps, policies, replanAfter: [], more: false, parallelism: 16, batchesAtOnce: 4 };
  const queue = new StepQueue();
  queue.load(page, usesBatches);
  return { queue, page };
}

const sizesOf = (launches) => launches.map(({ length }) => length);

test('steps that wait on one queue leave room for those of another', () => {
  const { page } = queueOf([...stepsOf('model', 30), ...stepsOf('report', 2)]);
  const queue = new StepQueue();
  queue.load({ ...page, policies: { model: { ...policy, queue: 'gpu' }, report: policy } }, true);
  const started = queue.takeReady().map(([{ order }]) => order.asset);
  expect(started).toEqual([...Array(16).fill('model'), 'report', 'report']);
  expect(queue.takeReady()).toEqual([]);
});

test.each([
  ['a few small steps each get an activity', stepsOf('a', 3, 0.005), [1, 1, 1]],
  ['more are spread over the slots', stepsOf('a', 30, 0.005), [8, 8, 7, 7]],
  ['no batch is more than full', stepsOf('a', 2000, 0.005), [200, 200, 200, 200]],
  ['large ones fill a batch sooner', stepsOf('a', 30, 0.3), [3, 3, 3, 3]],
  ['two assets never share one', [...stepsOf('a', 1, 0.005), ...stepsOf('b', 9, 0.005)], [1, 3, 3, 3]],
  ['steps with no share go alone', stepsOf('a', 30), Array(16).fill(1)],
])('%s', (_, steps, sizes) => {
  expect(sizesOf(queueOf(steps).queue.takeReady())).toEqual(sizes);
});

test('tables with no partitions share batches, but never with one that they wait for', () => {
  const table = (asset, after) => ({ order: { asset, partition: null }, after, share: 0.005 });
  const { queue } = queueOf([...[...'abcdefgh'].map((name) => table(name, [])), table('last', [0])]);
  expect(queue.takeReady().map((launch) => launch.map(({ id }) => id).join(''))).toEqual(['ab', 'cd', 'ef', 'gh']);
});

test('a history from before batches gets none', () => {
  expect(sizesOf(queueOf(stepsOf('a', 30, 0.005), false).queue.takeReady())).toEqual(Array(16).fill(1));
});

test('batches shrink to what one had time for', () => {
  const { queue } = queueOf(stepsOf('a', 400, 0.005));
  const [first] = queue.takeReady();
  queue.endLaunch(first);
  queue.requeue(first.slice(7));
  queue.shrinkBatches(first, 7);
  expect(sizesOf(queue.takeReady())).toEqual([7]);
  queue.shrinkBatches(first, 1);
  expect(sizesOf(queue.takeReady())).toEqual(Array(12).fill(1));
});

test('a new page does not undo what a batch made of a step', () => {
  const { queue, page } = queueOf(stepsOf('a', 8, 0.005));
  const [first] = queue.takeReady();
  queue.endLaunch(first);
  queue.requeue(first.map((step) => ({ ...step, weight: undefined, policy: { ...policy, retries: 3 } })));
  queue.load(page, true);
  expect(queue.takeReady().map(([{ id, policy }]) => [id, policy.retries])).toEqual([
    ['a 0', 3],
    ['a 1', 3],
  ]);
});
