import { PARTITION_STATES, STEP_STATUSES } from '@starloom/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openCatalog } from '../src/index.ts';
import { attempt, badRow, check, listed, newRun, onBothDatabases, outcome, planned } from './support.ts';

const partition = fc.constantFrom('1', '2', '3');
const action = fc.record({
  kind: fc.constantFrom('plan', 'progress', 'finish', 'finish', 'finish', 'fail', 'sync', 'close'),
  run: fc.constantFrom('x', 'y'),
  partition,
  several: fc.uniqueArray(partition),
  number: fc.integer({ min: 1, max: 3 }),
  status: fc.constantFrom('succeeded', 'succeeded', 'failed', 'skipped', 'cancelled'),
  state: fc.constantFrom(...PARTITION_STATES),
  flag: fc.boolean(),
});

function perform(catalog, asset, { kind, run, partition, several, number, status, state, flag }) {
  const id = `${asset}-${run}`;
  const running = attempt(id, asset, partition, { attempt: number });
  const built = { rows: number, bytes: number, builtAt: number, runId: 'elsewhere' };
  const more = { willRetry: flag && status === 'failed', checks: [check('c', flag, 'warn')], rows: number };
  return {
    plan: () =>
      catalog.steps.plan(
        id,
        several.map((key) => planned(asset, key, flag ? 'queued' : 'blocked')),
      ),
    progress: () => catalog.steps.progress(running),
    finish: () => catalog.steps.finish(outcome(running, status, more)),
    fail: () => catalog.steps.fail(id, [{ asset, partition, error: badRow }]),
    sync: () =>
      catalog.partitions.sync(
        [asset],
        several.map((key) => listed(asset, key, state, flag ? built : {})),
        Infinity,
      ),
    close: () => flag && catalog.runs.close(id, 'cancelled', null),
  }[kind]();
}

const sum = (rows, value) => rows.reduce((total, row) => total + Number(value(row) ?? 0), 0);

onBothDatabases((newLocation) => {
  test('the kept totals equal a recount, whatever two writers do at once', async () => {
    const location = await newLocation();
    const catalogs = [await openCatalog(location), await openCatalog(location)];
    const [catalog] = catalogs;
    let trials = 0;

    const property = fc.asyncProperty(fc.array(action, { minLength: 10, maxLength: 30 }), async (actions) => {
      const asset = `asset${++trials}`;
      const ids = [`${asset}-x`, `${asset}-y`];
      for (const id of ids) await catalog.runs.open(newRun(id));
      await Promise.all(actions.map((one, position) => perform(catalogs[position % 2], asset, one)));

      for (const id of ids) {
        const steps = await catalog.steps.list(id);
        expect(await catalog.runs.get(id)).toMatchObject({
          stepCounts: Object.fromEntries(
            STEP_STATUSES.map((name) => [name, sum(steps, (step) => step.status === name)]),
          ),
          rowsWritten: sum(steps, (step) => step.status === 'succeeded' && step.rows),
        });
      }
      const rowsOf = (table) => catalog.db.selectFrom(table).selectAll().where('asset', '=', asset).execute();
      const [partitions, summaries, checks] = await Promise.all(
        ['partitions', 'asset_summaries', 'check_results'].map(rowsOf),
      );
      for (const name of PARTITION_STATES) {
        expect(sum(summaries, (row) => row[name])).toBe(sum(partitions, (row) => row.state === name));
      }
      for (const name of ['rows', 'bytes', 'checks_passed', 'checks_warned']) {
        expect(sum(summaries, (row) => row[name])).toBe(sum(partitions, (row) => row[name]));
      }
      expect(sum(checks, (row) => row.latest)).toBe(sum(summaries, (row) => row.checks_passed + row.checks_warned));
    });
    await fc.assert(property, { seed: 1, numRuns: 25 }).finally(() => Promise.all(catalogs.map((one) => one.close())));
  });
});
