// Batches on real Temporal: a slow partition, a cancellation, a killed worker and a retry.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { StarloomError, stepId } from '@starloom/core';
import { openLake } from '@starloom/lake';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { Commands, until } from '../guarantees/support/commands.ts';
import { activitiesIn, historiesOf } from '../guarantees/support/histories.ts';
import { openProject, placesIn } from '../guarantees/support/project.ts';
import { SHORT_POLLS, startTunedTemporal } from '../guarantees/support/tuned-temporal.ts';
import { REPOSITORY, temporaryFolder } from '../support/cli.ts';
import { lakeRows } from '../support/reference.ts';
import { hourOf, hoursOfReadings, readingAt } from './support/hours.ts';
import { readings, totalsOver } from './support/readings.config.ts';

const server = await startTunedTemporal(SHORT_POLLS);
afterAll(server.stop);

const HELD = `totals ${hourOf(12)}`;

/** Forty hours, of which one has a query that does not end until `release`. */
function heldInput() {
  const places = placesIn(temporaryFolder(onTestFinished));
  for (const [path, text] of Object.entries({ ...hoursOfReadings(40), ...readingAt(12, -1) })) {
    mkdirSync(dirname(join(places.input, path)), { recursive: true });
    writeFileSync(join(places.input, path), text);
  }
  const hold = (count) => writeFileSync(join(places.input, 'hold.csv'), `${count}\n`);
  hold(1e15);
  return { places, release: () => hold(0) };
}

const idsOf = (steps, holds) => steps.filter(holds).map(stepId);

test('a slow partition leaves its batch, at no cost of an attempt, and can be cancelled', async () => {
  const { places } = heldInput();
  const project = await openProject(server.address, places, { assets: [totalsOver(places.input)] });
  onTestFinished(project.close);
  const launched = await project.launch();
  const stepsNow = () => project.catalog.steps.list(launched.id);
  const isDone = ({ status }) => status === 'succeeded';
  await until('all other steps are done', async () => idsOf(await stepsNow(), isDone).length === 79, 200);
  await project.orchestrator.cancel(launched.id);

  const run = await project.ending(launched);
  expect([run.status, run.step(HELD).status]).toEqual(['cancelled', 'cancelled']);
  expect(idsOf(await stepsNow(), ({ attempts }) => attempts > 1)).toEqual([]);
  const activities = activitiesIn(await historiesOf(project.orchestrator.client, run.workflowId));
  expect(activities[0].name).toBe(`readings ${hourOf(0)} to ${hourOf(9)} (10 steps)`);
  expect(activities.filter(({ steps }) => steps.includes(HELD)).map(({ steps }) => steps.length)).toEqual([10, 1]);
});

test('a kill in mid-batch repeats only that batch', async () => {
  const { places, release } = heldInput();
  const config = join(REPOSITORY, 'e2e/batches/support/readings.config.ts');
  const commands = new Commands(places, config, { TEMPORAL_ADDRESS: server.address, STARLOOM_TASK_QUEUE: 'killed' });
  onTestFinished(commands.killAll);
  const worker = await commands.startWorker();
  const run = commands.run('run');
  const stepsNow = () =>
    commands.read(async ({ runs, steps }) => steps.list((await runs.recent(1))[0]?.id ?? 'none yet'));
  const isRunning = ({ status }) => status === 'running';
  await until('the batch is held', async () => idsOf(await stepsNow(), isRunning).includes(HELD), 50);
  // The other batches may end first, but on a slow machine the held one must not be given up meanwhile.
  const givesUpAt = Date.now() + 2500;
  await until('it is alone', async () => Date.now() > givesUpAt || idsOf(await stepsNow(), isRunning).length <= 10, 50);
  worker.child.kill('SIGKILL');
  await worker.done;
  const atKill = await stepsNow();

  release();
  await commands.startWorker();
  expect((await run).code).toBe(0);
  const repeated = idsOf(await stepsNow(), ({ attempts }) => attempts > 1);
  expect(repeated).toEqual(expect.arrayContaining(idsOf(atKill, isRunning)));
  expect(repeated).toContain(HELD);
  // A batch that had ended, but whose answer had yet to reach Temporal, is asked again and builds nothing.
  expect(repeated.filter((id) => id.startsWith('readings'))).toEqual([]);
  const written = [];
  for await (const { put } of (await openLake(places.lake, { cacheDirectory: places.home })).log('totals').since(0))
    written.push(...put);
  expect(written).toHaveLength(40);
  const totals = (await lakeRows(places.lake, 'totals', ['total'])).flat().sort((a, b) => a - b);
  expect(totals).toEqual([-1, ...Array.from({ length: 40 }, (_, index) => index).filter((index) => index !== 12)]);
});

test.each([
  [1, 'succeeded', 2],
  [0, 'failed', 1],
])('with %i retries, a partition of a batch that meets a passing fault has %s', async (retries, status, attempts) => {
  const { places } = heldInput();
  const project = await openProject(server.address, places, { assets: [{ ...readings, retries }] });
  onTestFinished(project.close);
  const { input } = project.workspace;
  const localPaths = input.localPaths.bind(input);
  let faults = 1;
  vi.spyOn(input, 'localPaths').mockImplementation(async (files) => {
    if (files[0].key.includes(hourOf(5)) && faults-- > 0) throw new StarloomError('transient', 'It was busy.');
    return localPaths(files);
  });
  const run = await project.run();
  expect(run.step(`readings ${hourOf(5)}`)).toMatchObject({ status, attempts });
  expect([run.status, run.built.length]).toEqual([status, 39 + retries]);
});
