// A source whose files cannot be listed fails alone, and keeps its rows.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { planNow } from '@starloom/engine';
import { daily, date, input, int, monthly, source, sql, table } from 'starloom';
import { describe, expect, test, vi } from 'vitest';
import { openDirect } from './support/direct.ts';
import { ONLY_ATTEMPT } from './support/step-loop.ts';

const columns = { id: int(), day: date() };
const copy = ({ rows }) => sql`from ${rows}`;
const csvOf = (id: number) => `id,day\n${id},2025-03-0${id}\n`;

const LOG = `in/_delta_log/${'0'.repeat(20)}.json`;
const UNREADABLE = { [LOG]: JSON.stringify({ protocol: { minReaderVersion: 3, readerFeatures: ['variantType'] } }) };
const FIRST = { 'in/2025-03-01.csv': csvOf(1), 'in/2025-03-02.csv': csvOf(2), 'other/a.csv': csvOf(1) };
const LATER = { 'in/2025-03-03.csv': csvOf(3), 'other/b.csv': csvOf(2) };

function pipelineOf(settings = {}) {
  const raw = source({ name: 'raw', path: 'in', columns, ...settings });
  const other = source({ name: 'other', path: 'other', columns });
  return [
    table({ name: 'all_rows', from: { rows: raw }, columns, sql: copy }),
    table({ name: 'apart', from: { rows: other }, columns, sql: copy }),
    ...(raw.partitions
      ? [table({ name: 'months', from: { rows: raw }, columns, partitions: monthly('day'), sql: copy })]
      : []),
  ];
}

const idsIn = async (project, name: string) => (await project.sql(`select id from ${name} order by id`)).flat();
const mend = (project) => rmSync(join(project.input, 'in/_delta_log'), { recursive: true });

describe.each([
  ['with no partitions', {}, 'raw', ['all_rows']],
  ['by day', { partitions: daily('day') }, 'raw (listing)', ['all_rows', 'months 2025-03']],
])('a source %s', (_, settings, step, readers) => {
  test('stops only its readers, loses nothing even to a prune, and is caught up by a retry', async () => {
    const project = await openDirect(pipelineOf({ ...settings, missingFiles: 'drop' }), FIRST);
    await project.run();
    const { version } = await project.workspace.lake.head('raw');
    project.write({ ...LATER, ...UNREADABLE });

    const statuses = await project.statuses();
    expect(statuses[step]).toMatchObject({ state: 'failed', reason: expect.stringContaining('uses variantType') });
    expect(statuses.all_rows).toMatchObject({ state: 'blocked', reason: `${step} failed`, rows: 2 });
    expect(Object.values(statuses).filter(({ state }) => state === 'fresh')).toEqual([]);
    const { plan } = await planNow(project.workspace, { assets: ['raw'] });
    expect(plan).toMatchObject({ fresh: 0, steps: [{ reason: expect.stringContaining('uses variantType') }] });

    const failed = await project.tryRun();
    expect(failed).toMatchObject({ status: 'failed', built: ['apart', 'other'], blocked: readers });
    expect(failed.errors).toEqual({ [step]: expect.stringContaining('uses variantType') });
    expect((await project.tryRun({ prune: true, fullRefresh: true })).blocked).toEqual(readers);
    expect((await project.workspace.lake.head('raw')).version).toBe(version);
    expect(await idsIn(project, 'all_rows')).toEqual([1, 2]);
    await project.run({ assets: ['apart'] });

    mend(project);
    await project.run({ retryOf: failed.runId });
    expect(await idsIn(project, 'all_rows')).toEqual([1, 2, 3]);
    expect(new Set(Object.values(await project.statuses()).map(({ state }) => state))).toEqual(new Set(['fresh']));
  });

  test('that was never staged gives no empty table', async () => {
    const files = { 'In/2025-03-01.csv': csvOf(1), 'i_n/2025-03-01.csv': csvOf(1), 'other/a.csv': csvOf(1) };
    const project = await openDirect(pipelineOf(settings), files);
    const failed = await project.tryRun();
    expect(failed).toMatchObject({ built: ['apart', 'other'], blocked: ['all_rows'] });
    expect(failed.errors).toEqual({ [step]: expect.stringContaining('holds In and i_n') });
    rmSync(join(project.input, 'i_n'), { recursive: true });
    expect((await project.run({ retryOf: failed.runId })).built).toEqual(expect.arrayContaining(readers));
    expect(await idsIn(project, 'all_rows')).toEqual([1]);
  });

  test('is staged by the same run if the fault passes', async () => {
    const project = await openDirect(pipelineOf(settings), FIRST);
    const store = project.workspace.input;
    const list = store.list.bind(store);
    const faults = [new Error('EIO: i/o error')];
    vi.spyOn(store, 'list').mockImplementation((prefix, skip) =>
      prefix === 'in/' && faults.length > 0 ? Promise.reject(faults.pop()) : list(prefix, skip),
    );
    expect((await project.run()).built).toEqual(expect.arrayContaining(readers));
    expect([faults, await idsIn(project, 'all_rows')]).toEqual([[], [1, 2]]);
  });
});

test('a change of partitions waits, and a run for a day that is not yet staged fails', async () => {
  const project = await openDirect(pipelineOf(), FIRST);
  await project.run();
  project.write({ ...LATER, ...UNREADABLE });
  project.define(pipelineOf({ partitions: daily('day') }));
  const { errors } = await project.tryRun({ partitions: ['2025-03-03'], prune: true });
  expect([Object.keys(errors), await idsIn(project, 'raw')]).toEqual([['raw (listing)'], [1, 2]]);
  mend(project);
  await project.run();
  expect(await idsIn(project, 'months')).toEqual([1, 2, 3]);
});

test('a table that takes the last good version is built', async () => {
  const raw = source({ name: 'raw', path: 'in', columns, partitions: daily('day') });
  const project = await openDirect([raw], FIRST);
  await project.run();
  project.write(UNREADABLE);
  project.define([table({ name: 'patient', from: { rows: input(raw, { lastGood: true }) }, columns, sql: copy })]);
  expect((await project.tryRun()).built).toEqual(['patient']);
  expect(await idsIn(project, 'patient')).toEqual([1, 2]);
});

test('an input that cannot be read at all stops the run', async () => {
  const project = await openDirect(pipelineOf(), FIRST);
  vi.spyOn(project.workspace.input, 'children').mockRejectedValue(new Error('The bucket denied access.'));
  await expect(project.tryRun()).rejects.toThrow('The bucket denied access.');
});

test('a schedule starts a run for it, though the other sources have no files', async () => {
  const project = await openDirect(pipelineOf(), { ...UNREADABLE, 'other/.keep': '' });
  const tick = await project.runner.decideTick({ schedule: 'poll', selection: {}, workflowId: 'poll-1' }, ONLY_ATTEMPT);
  expect(tick).toEqual({ outcome: 'started', note: expect.stringContaining('uses variantType') });
});

test('one that was never staged blocks a table whose own input has no partitions yet', async () => {
  const months = pipelineOf({ partitions: daily('day') }).at(-1);
  const project = await openDirect([table({ name: 'total', from: { rows: months }, columns, sql: copy })], {
    ...FIRST,
    ...UNREADABLE,
  });
  const failed = await project.tryRun();
  expect([failed.built, failed.blocked, (await project.statuses()).total.state]).toEqual([[], ['total'], 'blocked']);
  mend(project);
  await project.run({ retryOf: failed.runId });
  expect(await idsIn(project, 'total')).toEqual([1, 2]);
});
