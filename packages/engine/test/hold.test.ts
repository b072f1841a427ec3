import { expect, test } from 'vitest';
import { reasonToHold } from '../src/operations/schedules/hold.ts';

const MINUTE = 60_000;
const run = (status, type) => ({ status, createdAt: 0, finishedAt: MINUTE, error: type ? { type } : null });
const step = (asset, status, type) => ({ asset, partition: null, status, error: type ? { type } : null });
const planned = (id, ...after) => ({ node: { id, asset: { kind: 'table' } }, action: 'build', after });

const steps = [step('a', 'failed', 'data'), step('b', 'blocked')];
const plan = [planned('a'), planned('b', planned('a'))];

test.each([
  ['bad data', run('failed', 'data'), steps, 20 * 60],
  ['a network fault beside bad data', run('failed', 'data'), [step('a', 'failed', 'transient')], 11],
  ['a full disk', run('failed', 'resource'), [], 11],
  ['a cancelled run', run('cancelled'), [step('a', 'cancelled')], 11],
])('after %s, the same work waits its time and no longer', (_, last, lastSteps, minutes) => {
  expect(reasonToHold(last, lastSteps, plan, minutes * MINUTE - 1)).toContain('nothing has changed');
  expect(reasonToHold(last, lastSteps, plan, minutes * MINUTE)).toBeNull();
});

test('work that the last run never tried does not wait', () => {
  const last = run('failed', 'data');
  expect(reasonToHold(last, steps, [...plan, planned('new')], MINUTE)).toBeNull();
  expect(reasonToHold(last, steps, [planned('b')], MINUTE)).toBeNull();
  expect(reasonToHold(run('succeeded'), [], plan, MINUTE)).toBeNull();
});

test.each([[{ kind: 'table', build() {} }], [{ kind: 'sink' }], [{ kind: 'source', pull() {} }]])(
  'a failed step that may read a service is tried at the next tick: %o',
  (asset) => {
    const withFunction = [{ ...planned('a'), node: { id: 'a', asset } }];
    expect(reasonToHold(run('failed', 'data'), steps, withFunction, MINUTE)).toBeNull();
    expect(reasonToHold(run('cancelled'), steps, withFunction, MINUTE)).not.toBeNull();
  },
);
