// Each partition of a batch keeps its own failure, checks, counts and log lines.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { openDirect } from '@starloom/engine/test-support/direct';
import { bigint, check, hourly, sql, table, timestamp } from 'starloom';
import { expect, test, vi } from 'vitest';
import { hourOf, hoursOfReadings, readingAt } from './support/hours.ts';
import { readings } from './support/readings.config.ts';

const totalsWith = (more = {}) =>
  table({
    name: 'totals',
    from: { readings },
    partitions: hourly('hour_start'),
    columns: { hour_start: timestamp().key(), total: bigint() },
    sql: ({ readings }) => sql`select date_trunc('hour', "at") as hour_start, value as total from ${readings}`,
    ...more,
  });

const versionOf = async ({ workspace }, asset) => (await workspace.lake.head(asset)).version;

test('one bad file fails one partition, and the rest share a commit', async () => {
  const bad = { [`readings/${hourOf(3)}.jsonl`]: gzipSync('{"value": 1}\n'.repeat(99)).subarray(0, 30) };
  const project = await openDirect([totalsWith()], { ...hoursOfReadings(10), ...bad });
  const run = await project.tryRun();
  expect(run.errors).toEqual({ [`readings ${hourOf(3)}`]: expect.stringContaining(`readings/${hourOf(3)}.jsonl`) });
  expect([run.built.length, run.blocked]).toEqual([18, [`totals ${hourOf(3)}`]]);
  expect([await versionOf(project, 'readings'), await versionOf(project, 'totals')]).toEqual([1, 1]);
  expect(run.steps.filter(({ status, rows, attempts }) => status === 'succeeded' && rows * attempts !== 1)).toEqual([]);
  const logs = await project.workspace.catalog.db.selectFrom('logs').select(['asset', 'partition']).execute();
  expect(new Set(logs.map((line) => `${line.asset} ${line.partition}`)).size).toBe(19);

  project.write(readingAt(3));
  expect((await project.run({ retryOf: run.runId })).built).toEqual([`readings ${hourOf(3)}`, `totals ${hourOf(3)}`]);
  expect(await project.sql('select sum(total)::int from totals')).toEqual([[45]]);
});

test('a check, a repeated key, a stray row and a failing query each fail only their own partition', async () => {
  const totals = totalsWith({
    sql: ({ readings }) => sql`
      select date_trunc('hour', "at") + if(value = 6, interval 1 hour, interval 0 hour) as hour_start,
        if(value = 2, error('two'), value) as total
      from ${readings}, range(if(value = 4, 2, 1))`,
    checks: [
      check.rows('not seven', sql`total <> 7`),
      check.rows('not eight', sql`if(total = 8, error('eight'), true)`),
    ],
  });
  const project = await openDirect([totals], hoursOfReadings(10));
  const { errors } = await project.tryRun();
  expect(errors).toEqual({
    [`totals ${hourOf(2)}`]: expect.stringContaining('two'),
    [`totals ${hourOf(4)}`]: expect.stringContaining('unique'),
    [`totals ${hourOf(6)}`]: expect.stringContaining('hour_start'),
    [`totals ${hourOf(7)}`]: expect.stringContaining('not seven'),
    [`totals ${hourOf(8)}`]: expect.stringContaining('eight'),
  });
  expect((await project.sql('select total::int from totals order by 1')).flat()).toEqual([0, 1, 3, 5, 9]);
});

test('tables in a batch get the versions that they get alone', async () => {
  const versions = async (totals) => {
    const project = await openDirect([totals], hoursOfReadings(30));
    await project.run();
    const { version, entries } = await project.workspace.lake.head('totals');
    return [version, entries.map((one) => [one.partition, one.version, one.rows, one.slices, one.inputs])];
  };
  const [batch, alone] = [await versions(totalsWith()), await versions(totalsWith({ concurrency: 1 }))];
  expect([batch[0], alone[0]]).toEqual([1, 30]);
  expect(batch[1]).toEqual(alone[1]);
});

/** Calls `instead` for the first commit of many partitions. */
function atBatchCommit({ workspace: { lake } }, instead) {
  const commit = lake.commit.bind(lake);
  vi.spyOn(lake, 'commit').mockImplementationOnce((asset, change) => {
    expect(change.put).toHaveLength(5);
    return instead(change, (given) => commit(asset, given));
  });
}

test('a partition that another writer changes first is built again, and the others are not', async () => {
  const project = await openDirect([readings], hoursOfReadings(5));
  atBatchCommit(project, async (change, commit) => {
    const third = change.put.find(({ partition }) => partition === hourOf(2));
    await commit({ ...change, runId: 'other', put: [{ ...third, runId: 'other', rawFiles: [], data: null }] });
    return commit(change);
  });
  const { steps } = await project.run();
  expect(steps.map(({ attempts }) => attempts)).toEqual([1, 1, 2, 1, 1]);
  expect(await project.sql('select sum(value)::int from readings')).toEqual([[10]]);
});

test('a commit that is made though its answer is lost keeps its files', async () => {
  const project = await openDirect([readings], hoursOfReadings(5));
  atBatchCommit(project, async (change, commit) => {
    await commit(change);
    throw Object.assign(new Error('socket hang up'), { code: 'ECONNRESET' });
  });
  await project.tryRun();
  await project.run();
  expect(await versionOf(project, 'readings')).toBe(1);
  expect(await project.sql('select sum(value)::int from readings')).toEqual([[10]]);
});

test('the builds and the removals of a batch are one commit', async () => {
  const project = await openDirect([readings], hoursOfReadings(4));
  await project.run();
  rmSync(join(project.input, `readings/${hourOf(1)}.jsonl`));
  project.write({ ...readingAt(2, 20), ...readingAt(4) });
  await project.run({ prune: true });
  expect(await versionOf(project, 'readings')).toBe(2);
  expect((await project.sql('select value from readings order by 1')).flat()).toEqual([0, 3, 4, 20]);
});

test('a lone step that runs out of memory starts again, within the same attempt', async () => {
  const build = vi.fn(() => sql`select 1 as n`).mockRejectedValueOnce(new Error('Out of Memory Error: no room'));
  const project = await openDirect([table({ name: 'one', columns: { n: bigint() }, build: () => build() })]);
  const { steps } = await project.run();
  expect([build.mock.calls.length, steps]).toMatchObject([2, [{ status: 'succeeded', attempts: 1, rows: 1 }]]);
});
