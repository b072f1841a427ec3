// A long run is planned a few times, however many pages its steps fill.
import { stepId } from '@starloom/core';
import { hourly, int, sql, table, timestamp } from 'starloom';
import { expect, test, vi } from 'vitest';
import { openDirect } from '../support/direct.ts';
import { ONLY_ATTEMPT } from '../support/step-loop.ts';

const columns = { at: timestamp(), n: int() };
const partitions = hourly('at', { start: '2025-01-01T00', end: '2025-02-11T15' });
// A time limit gives each step an activity, so a page holds 400.
const common = { partitions, columns, timeoutMs: 1000 };
const first = table({
  ...common,
  name: 'first',
  sql: (_, { partition }) => sql`select ${partition.start} as "at", 1 as n`,
});
const second = table({ ...common, name: 'second', from: { first }, sql: ({ first }) => sql`from ${first}` });

test('pages of one plan hand out every step once, and none that waits for a failure', async () => {
  const { runner, workspace } = await openDirect([second]);
  const { steps } = workspace.catalog;
  const plans = vi.spyOn(steps, 'plan');
  const opening = { selection: {}, workflowId: 'a', executionId: 'a', taskQueue: 'a', trigger: 'cli', schedule: null };
  const { runId, codeVersion } = await runner.openRun(opening, ONLY_ATTEMPT);
  const none = { rows: null, bytes: null, metrics: {}, ingest: null, traffic: null, published: null };
  const skipped = ({ asset, partition }) => ({
    ...{ ...none, willRetry: false, checks: [], logs: [] },
    attempt: { runId, asset, partition, attempt: 1, worker: 'w', status: 'skipped', scheduledAt: 1, startedAt: 1 },
  });
  const failure = { asset: 'first', partition: '2025-01-01T05', error: { type: 'data', message: 'Bad.' } };

  const handedOut = [];
  const plansAtEachPage = [];
  for (let more = true; more; ) {
    const page = await runner.planRun(
      { runId, codeVersion, failures: handedOut.length > 0 ? [failure] : [] },
      ONLY_ATTEMPT,
    );
    const orders = page.steps.map(({ order }) => order);
    handedOut.push(...orders.map(stepId));
    plansAtEachPage.push(plans.mock.calls.length);
    await steps.finish(...orders.filter((order) => stepId(order) !== stepId(failure)).map(skipped));
    more = page.more;
  }
  expect(plansAtEachPage).toEqual([1, 1, 1, 1, 1, 2]);
  expect([handedOut.length, new Set(handedOut).size]).toEqual([1999, 1999]);
  const blocked = (await steps.list(runId)).filter(({ status }) => status === 'blocked');
  expect(blocked.map(stepId)).toEqual(['second 2025-01-01T05']);
});
