import { readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '@starloom/cli/load-config';
import { manifestsAsOf, resolveMoment } from '@starloom/engine/history';
import { acquireTemporal } from '@starloom/infra';
import { expect, onTestFinished, test, vi } from 'vitest';
import { changedPaths, fileMarks } from '../guarantees/support/file-marks.ts';
import { openDirectProject } from '../guarantees/support/project.ts';
import { temporaryFolder } from '../support/cli.ts';
import { filesBelow, lakeRows } from '../support/reference.ts';
import { callsIn, type Unpacked, unpack } from './fixture.ts';
import { order } from './scenarios.ts';
import { commandsFor, finishRun } from './support.ts';

const QUERIES = {
  sales: 'select id, cents from sales',
  cities: 'select id, city from cities',
  totals: 'select cents::int from totals',
  points: 'select cards, points from points',
  cards: 'select count(*)::int, sum(points)::int from cards',
  shop_names: `select id, name, strftime(valid_to, '%m-%d') from shop_names`,
  rejects: 'select file, line::int from rejects',
};

/** Orders 1 and 2, and the reject, are of the archived day. Order 7 was erased, and the top-up is in a patch. */
const SAVED = {
  sales: [
    [1, 100],
    [2, 20],
    [3, 3],
    [4, 4000],
    [8, 80],
  ],
  cities: [
    [1, 'Zürich'],
    [2, ''],
    [3, null],
    [4, 'Bern'],
    [8, 'Bern'],
  ],
  totals: [[123], [4080]],
  points: [[10_000, 10_099]],
  cards: [[10_000, 10_099]],
  shop_names: [
    [1, 'Harbour', null],
    [2, 'Airport', null],
    [2, 'Station', '02-01'],
  ],
  rejects: [['orders/2025-03-01.jsonl', 3]],
};

const unpacked = (name: 'built' | 'in-flight' = 'built') => unpack('0.2.0', name, temporaryFolder(onTestFinished));

/** The config is loaded as the command loads it, since a function's code is part of its asset's fingerprint. */
async function open(project: Unpacked, variables: Record<string, string> = {}, branch?: string) {
  for (const [name, value] of Object.entries({ FIXTURE_NOTES: project.notes, ...variables })) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const opened = await openDirectProject(project, await loadConfig(project.config), branch);
  onTestFinished(opened.close);
  async function tables() {
    const rows: Record<string, unknown> = {};
    for (const [name, query] of Object.entries(QUERIES)) rows[name] = await opened.sql(`${query} order by all`);
    return rows;
  }
  return { ...opened, tables };
}

/** A source that is pulled has a step in every run. */
const beyondPull = (steps: readonly string[]) => steps.filter((step) => step !== 'cards');

test('the lake and the home of 0.2.0 are read as they are', async () => {
  const project = unpacked();
  const before = fileMarks(project.lake);
  const { stdout } = await commandsFor(project).finish('runs');
  expect(stdout.match(/^run-\w+ +succeeded/gm)).toHaveLength(5);

  const { tables, statuses, manifests } = await open(project);
  expect(await tables()).toEqual(SAVED);
  expect(await manifests('cards')).toMatchObject([{ patch: { rows: 2 } }]);
  const all = await statuses();
  expect(all).toHaveLength(14);
  expect(all.filter(({ asset, state }) => state !== 'fresh' && asset !== 'cards')).toEqual([]);
  expect(changedPaths(before, fileMarks(project.lake))).toEqual([]);
});

test('no run builds again what was fresh', async () => {
  const project = unpacked();
  const { run, tables } = await open(project);
  for (const { status, built } of [await run(), await run()])
    expect([status, beyondPull(built), callsIn(project)]).toEqual(['succeeded', [], []]);
  expect(await tables()).toEqual(SAVED);
});

test.each([
  ['is as it was', '-01`;', []],
  ['changes with the upgrade', '-02`;', ['totals 2025-03', 'totals 2025-04']],
])('a function of 0.2.0 follows its helper, which %s', async (_, helperEnd, stale) => {
  const project = unpacked();
  writeFileSync(project.config, readFileSync(project.config, 'utf8').replace('-01`;', helperEnd));
  const { stdout } = await commandsFor(project).finish('run', 'report', '--dry-run', '--json');
  const steps = JSON.parse(stdout).steps.filter(({ action }) => action === 'build');
  expect(steps.map(({ asset, partition }) => `${asset} ${partition}`)).toEqual(stale);
});

const MARCH = 'totals/year=2025/month=3/data_0.parquet';
const APRIL = 'totals/year=2025/month=4/data_0.parquet';

test('the first run parts the Hive files from the data files, and leaves them as they are', async () => {
  const project = unpacked();
  const linked = () =>
    filesBelow(project.lake).filter((path) => !path.includes('_starloom') && statSync(path).nlink > 1);
  expect(linked()).toHaveLength(6);
  // As in a copy of the lake, so each file's rows are compared with its manifest.
  const now = new Date(Date.now() + 1000);
  for (const path of filesBelow(join(project.lake, '_starloom')))
    if (statSync(path).nlink === 1) utimesSync(path, now, now);
  const before = fileMarks(join(project.lake, 'totals'));
  const { run, tables, warnings } = await open(project);
  const first = await run();
  expect([beyondPull(first.built), linked()]).toEqual([[], []]);
  expect((await warnings(first)).join()).not.toContain('Hive');
  expect(changedPaths(before, fileMarks(join(project.lake, 'totals')))).toEqual([]);
  writeFileSync(join(project.lake, MARCH), 'not Parquet');
  expect(await tables()).toEqual(SAVED);
});

test('a data file that was changed through its link is never fresh, reused or restored', async () => {
  const project = unpacked();
  const { run, tables, unfresh, catalog, manifests, warnings } = await open(project);
  // Of the same size, so only its rows tell. One is a current version, and one is April's earlier version.
  const other = readFileSync(join(project.lake, APRIL));
  const [march, april] = await manifests('totals');
  expect(other).toHaveLength(march.data.bytes);
  writeFileSync(join(project.lake, MARCH), other);
  const earlier = filesBelow(join(project.lake, '_starloom/tables/totals/data')).filter(
    (path) => statSync(path).nlink === 1,
  );
  expect(earlier).toHaveLength(1);
  writeFileSync(earlier[0], other);
  expect(Object.keys(await unfresh())).toContain('totals 2025-03');

  const first = await run();
  expect([beyondPull(first.built), first.reused]).toEqual([['totals 2025-03'], []]);
  expect(await warnings(first)).toContainEqual(expect.stringContaining('wrote into the Hive files of totals'));
  expect([await tables(), (await manifests('totals'))[1]]).toEqual([SAVED, april]);
  expect((await lakeRows(project.lake, 'totals', ['cents'])).flat()).toEqual([123, 4080]);

  const erasing = (await catalog.runs.recent(6)).find(({ selection }) => selection.assets);
  const restore = await run({ assets: ['totals'], partitions: ['2025-04'], restoreTo: erasing.id });
  expect(restore.error?.message).toContain('is missing or damaged');
  writeFileSync(join(project.input, 'orders/2025-04-01.jsonl'), order(4, '04-01T10:00', 2, 'Bern', 4000));
  expect((await run()).reused).toEqual(['sales 2025-04', 'cities'].sort());
  expect((await tables()).totals).toEqual([[123], [4000]]);
});

test('an earlier version is read and restored, but none from before the erasure', async () => {
  const { run, sql, workspace, catalog } = await open(unpacked());
  const [, , erasing, , first] = await catalog.runs.recent(5);
  await run();
  const then = await manifestsAsOf(workspace.lake, 'sales', await resolveMoment(workspace, erasing.id));
  expect(then?.map(({ rows }) => rows)).toEqual([3, 1]);

  expect(await run({ assets: ['sales'], restoreTo: first.id })).toMatchObject({
    error: { message: expect.stringContaining('no longer has sales') },
  });
  expect(await run({ assets: ['sales'], restoreTo: erasing.id })).toMatchObject({ status: 'succeeded' });
  expect(await sql(`${QUERIES.sales} order by all`)).toEqual(SAVED.sales.slice(0, 4));
});

test('the branch has its rows, and deploying its code reuses them', async () => {
  const project = unpacked();
  const capitals = [
    [1, 'ZÜRICH'],
    [2, ''],
    [3, null],
    [4, 'BERN'],
    [8, 'BERN'],
  ];
  const branch = await open(project, { FIXTURE_CAPITALS: '1' }, 'capitals');
  expect(await branch.tables()).toEqual({ ...SAVED, cities: capitals });
  expect((await branch.run()).built).toEqual([]);

  const lake = await open(project, { FIXTURE_CAPITALS: '1' });
  expect(await lake.run()).toMatchObject({ status: 'succeeded', reused: ['cities'] });
  expect(await lake.tables()).toEqual({ ...SAVED, cities: capitals });
});

test('the erasure still holds, and the patch and the scd2 grow', async () => {
  const project = unpacked();
  writeFileSync(
    join(project.input, 'orders/late.jsonl'),
    order(10, '03-02T10:00', 1, 'Chur', 1) + order(11, '03-02T11:00', 1, 'Bern', 2),
  );
  writeFileSync(join(project.input, 'shops/3.csv'), 'id,name,since\n1,Pier,2025-03-01T00:00:00Z\n');
  const { run, tables, manifests } = await open(project, { FIXTURE_TOP_UPS: '2' });
  expect((await run()).status).toBe('succeeded');
  expect(await tables()).toEqual({
    ...SAVED,
    sales: [...SAVED.sales, [11, 2]],
    cities: [...SAVED.cities, [11, 'Bern']],
    totals: [[125], [4080]],
    points: [[10_000, 10_198]],
    cards: [[10_000, 10_198]],
    shop_names: [[1, 'Harbour', '03-01'], [1, 'Pier', null], ...SAVED.shop_names.slice(1)],
  });
  expect(await manifests('cards')).toMatchObject([{ patch: { rows: 4 } }]);
});

test('a run that 0.2.0 left in flight is finished, and none of its finished steps is repeated', async () => {
  const temporal = await acquireTemporal(temporaryFolder(onTestFinished), { notify: console.error });
  onTestFinished(temporal.release);
  const project = unpacked('in-flight');
  const { commands, runId } = await finishRun(temporal.address, project);
  expect(callsIn(project)).toEqual(['report 2025-03', 'report 2025-04', 'totals 2025-03', 'totals 2025-04']);
  const steps = await commands.read((catalog) => catalog.steps.list(runId));
  // As after any deploy, the run plans anew, and so asks the service again.
  expect(steps.filter(({ attempts }) => attempts > 1)).toMatchObject([
    { asset: 'cards', status: 'skipped' },
    { asset: 'totals', partition: '2025-03' },
  ]);
  expect((await lakeRows(project.lake, 'totals', ['cents'])).flat()).toEqual([723, 54_080]);
  expect(readFileSync(join(project.notes, 'report-2025-04.txt'), 'utf8')).toBe('54080');

  const { run, sql } = await open(project);
  expect(beyondPull((await run()).built)).toEqual([]);
  expect((await sql('select id from sales order by id')).flat()).toEqual([1, 2, 3, 4, 5, 6, 8]);
});
