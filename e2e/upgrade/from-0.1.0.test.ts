import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '@starloom/cli/load-config';
import { queryLake } from '@starloom/engine/test-support/query-lake';
import { acquireTemporal } from '@starloom/infra';
import { hasS3, s3Env, startS3 } from '@starloom/infra/testing';
import { openLake } from '@starloom/lake';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { changedPaths, fileMarks } from '../guarantees/support/file-marks.ts';
import { openProject } from '../guarantees/support/project.ts';
import { openStoppable } from '../guarantees/support/stopping.ts';
import { temporaryFolder } from '../support/cli.ts';
import { lakeRows } from '../support/reference.ts';
import { callsIn, emptyProject, fixturesOf, type Unpacked, unpack } from './fixture.ts';
import { commandsFor, finishRun } from './support.ts';

const ASSETS = ['cities', 'orders', 'raw_shops', 'report', 'sales', 'shops', 'totals', 'traffic'];

const QUERIES = {
  shops: 'select id, name from shops',
  traffic: `select strftime("at", '%m-%d %H'), orders from traffic`,
  sales: 'select id, shop, cents from sales',
  cities: 'select id, city from cities',
  totals: 'select first_day::text, cents::int from totals',
  rejects: 'select source, file, line::int from rejects',
};

/** Orders 1 and 2, and the reject, are of the archived day. */
const SAVED = {
  shops: [
    [1, 'Harbour'],
    [2, 'Station'],
  ],
  traffic: [
    ['03-01 08', 1],
    ['03-01 09', 1],
    ['03-02 08', 1],
    ['04-01 10', 1],
  ],
  sales: [
    [1, 1, 100],
    [2, 2, 20],
    [3, 1, 3],
    [4, 2, 4000],
  ],
  cities: [
    [1, 'Zürich'],
    [2, ''],
    [3, null],
    [4, 'Bern'],
  ],
  totals: [
    ['2025-03-01', 123],
    ['2025-04-01', 4000],
  ],
  rejects: [['orders', 'orders/2025-03-01.jsonl', 3]],
};

const temporal = await acquireTemporal(temporaryFolder(afterAll), { notify: console.error });
afterAll(temporal.release);

/** The config is loaded as the command loads it, since a function's text is part of its asset's definition. */
async function open(project: Unpacked) {
  vi.stubEnv('FIXTURE_NOTES', project.notes);
  const opened = await openProject(temporal.address, project, await loadConfig(project.config));
  onTestFinished(opened.close);
  return opened;
}

async function tablesOf({ lake, home, config }: Unpacked) {
  const opened = await openLake(lake, { cacheDirectory: join(home, 'cache') });
  const loaded = await loadConfig(config);
  const tables: Record<string, unknown> = {};
  for (const [name, query] of Object.entries(QUERIES))
    tables[name] = await queryLake(opened, loaded, `${query} order by all`);
  return tables;
}

function editConfig({ config }: Unpacked, ...edits: [before: string, after: string][]): void {
  for (const [before, after] of edits) {
    const text = readFileSync(config, 'utf8');
    expect(text).toContain(before);
    writeFileSync(config, text.replace(before, after));
  }
}

/** The one step that an upgrade may take exports `cities` again, under the folder names that Spark reads rightly. */
const beyondExport = (steps: readonly string[]) => steps.filter((step) => !/^cities\b/.test(step));

async function expectNewFolders(lake: string): Promise<void> {
  const ids = async (folder: string) => (await lakeRows(lake, folder, ['id'])).flat().sort();
  const folders = readdirSync(join(lake, 'cities')).sort();
  expect(
    Object.fromEntries(await Promise.all(folders.map(async (name) => [name, await ids(`cities/${name}`)]))),
  ).toEqual({
    'city=Bern': [4],
    'city=Zürich': [1],
    'city=__HIVE_DEFAULT_PARTITION__': [2, 3],
  });
  expect(await ids('sales')).toEqual([1, 2, 3, 4]);
}

/** 0.1.0 stops at a manifest of a later format, and says to upgrade. With no manifest it would build over the lake. */
function expectClosedToReleased(lake: string): void {
  for (const asset of ASSETS) {
    const folder = join(lake, '_starloom/manifests', asset);
    expect(readdirSync(folder), asset).toEqual(['upgraded.json']);
    expect(JSON.parse(readFileSync(join(folder, 'upgraded.json'), 'utf8'))).toMatchObject({ format: 5 });
  }
}

const unpacked = (name: 'built' | 'in-flight') => unpack('0.1.0', name, temporaryFolder(onTestFinished));

test('status, sql and runs read the lake and the home of 0.1.0 as they are', async () => {
  const project = unpacked('built');
  const commands = commandsFor(project);
  const before = fileMarks(project.lake);

  const { partitions } = JSON.parse((await commands.finish('status', '--json')).stdout);
  expect(partitions).toHaveLength(16);
  expect(partitions.filter(({ asset, state }) => state !== 'fresh' && asset !== 'cities')).toEqual([]);
  expect(await commands.finish('sql', 'select sum(cents) as cents from sales', '--format', 'csv')).toMatchObject({
    code: 0,
    stdout: 'cents\n4123\n',
  });
  expect(await tablesOf(project)).toEqual(SAVED);
  expect((await commands.finish('runs')).stdout.match(/^run-\w+ +succeeded/gm)).toHaveLength(2);
  expect(changedPaths(before, fileMarks(project.lake))).toEqual([]);
});

describe('the first run', () => {
  const project = unpack('0.1.0', 'built', temporaryFolder(afterAll));

  // These follow one lake, in order.
  test('rebuilds nothing that was fresh, and keeps rows, rejects and history', async () => {
    const commands = commandsFor(project);
    const { code, built } = await commands.run('run');
    expect([code, beyondExport(built), callsIn(project)]).toEqual([0, [], []]);
    expect(await tablesOf(project)).toEqual(SAVED);

    const { stdout } = await commands.finish('runs');
    const ids = stdout.match(/^run-\w+(?= +succeeded)/gm) ?? [];
    expect(ids).toHaveLength(3);
    await commands.read(async ({ steps, logs }) => {
      expect(await steps.list(ids[2])).toHaveLength(16);
      expect(await logs.warnings(ids[2], 10)).toMatchObject([{ message: expect.stringContaining('"lots"') }]);
    });
  });

  test('gives the Hive folders their new names', () => expectNewFolders(project.lake));

  test('leaves a lake that 0.1.0 refuses', () => expectClosedToReleased(project.lake));

  test('leaves nothing for the second to do', async () => {
    const { run, unfresh } = await open(project);
    expect(await unfresh()).toEqual({});
    expect(await run()).toMatchObject({ status: 'succeeded', built: [] });
    expect(callsIn(project)).toEqual([]);
  });
});

describe("the archived day's values follow a column that is renamed", () => {
  test('after the upgrade, which noted its raw field', async () => {
    const project = unpacked('built');
    const { run, redefine } = await open(project);
    expect((await run()).error).toBeNull();
    editConfig(
      project,
      ["cents: int().notNull().from('amount')", "price: int().notNull().from('amount')"],
      ['shop, cents from', 'shop, price as cents from'],
    );
    await redefine(await loadConfig(project.config));
    expect((await run()).error).toBeNull();
    expect(await tablesOf(project)).toEqual(SAVED);
  });

  // 0.1.0 kept only a column's name, so this can work only where that was also its raw field.
  test('together with the upgrade', async () => {
    const project = unpacked('built');
    editConfig(
      project,
      ['    city: text(),', "    town: text().from('city'),"],
      ['id, city from', 'id, town as city from'],
    );
    const { run } = await open(project);
    expect((await run()).error).toBeNull();
    expect(await tablesOf(project)).toEqual(SAVED);
  });
});

test('a run that 0.1.0 left in flight is finished, and none of its finished steps is repeated', async () => {
  const project = unpacked('in-flight');
  const { commands, runId } = await finishRun(temporal.address, project);
  expect(callsIn(project)).toEqual(['report 2025-03', 'report 2025-04', 'totals 2025-03', 'totals 2025-04']);
  const steps = await commands.read((catalog) => catalog.steps.list(runId));
  expect(steps.filter(({ status }) => status === 'succeeded')).toHaveLength(10);
  expect(steps.filter(({ attempts }) => attempts > 1)).toMatchObject([{ asset: 'totals', partition: '2025-03' }]);

  expect(await tablesOf(project)).toEqual({
    ...SAVED,
    traffic: [['03-01 08', 2], ...SAVED.traffic.slice(1), ['04-02 11', 1]],
    sales: [...SAVED.sales, [5, 1, 50_000], [6, 2, 600]],
    cities: [...SAVED.cities, [5, 'Zürich'], [6, 'Bern']],
    totals: [
      ['2025-03-01', 723],
      ['2025-04-01', 54_000],
    ],
  });
  expect((await lakeRows(project.lake, 'totals', ['cents'])).flat()).toEqual([723, 54_000]);
  const report = (month: string) => readFileSync(join(project.notes, `report-${month}.txt`), 'utf8');
  expect([report('2025-03'), report('2025-04')]).toEqual(['723', '54000']);

  const next = await commands.run('run');
  expect([next.code, beyondExport(next.built)]).toEqual([0, []]);
  expectClosedToReleased(project.lake);
});

test.runIf(hasS3('minio'))('a lake on S3 is read as it is, and upgraded in the same way', async () => {
  const s3 = await startS3('minio');
  onTestFinished(s3.stop);
  const bucket = await s3.createBucket();
  await s3.upload(join(fixturesOf('0.1.0'), 's3'), bucket);
  for (const [name, value] of Object.entries(s3Env(s3.endpoint))) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const project = {
    ...emptyProject('0.1.0', temporaryFolder(onTestFinished)),
    input: `${bucket}/raw`,
    lake: `${bucket}/lake`,
  };
  expect(await tablesOf(project)).toEqual(SAVED);

  const { run } = await open(project);
  const { error, built } = await run();
  expect([error, beyondExport(built), callsIn(project)]).toEqual([null, [], []]);
  expect(await tablesOf(project)).toEqual(SAVED);
  expect((await run()).built).toEqual([]);

  const copy = join(project.folder, 'copy');
  await s3.download(project.lake, copy);
  await expectNewFolders(copy);
  expectClosedToReleased(copy);
});

test('an upgrade that stops at one write after another loses nothing, and builds nothing again', {
  timeout: 600_000,
}, async () => {
  let stopAt = 0;
  for (let wasStopped = true; wasStopped; ) {
    stopAt += 1;
    const project = unpacked('built');
    vi.stubEnv('FIXTURE_NOTES', project.notes);
    const config = await loadConfig(project.config);
    const { lake, run, unfresh, close } = await openStoppable(project);
    const sales = () => queryLake(lake, config, `${QUERIES.sales} order by all`);
    wasStopped = (await run(config, stopAt)) === null;
    expect(await sales(), `right after write ${stopAt}`).toEqual(SAVED.sales);
    expect(beyondExport((await run(config)) ?? []), `after write ${stopAt}`).toEqual([]);
    expect([await sales(), await unfresh(config), callsIn(project)]).toEqual([SAVED.sales, [], []]);
    await expectNewFolders(project.lake);
    expectClosedToReleased(project.lake);
    await close();
  }
  expect(stopAt).toBeGreaterThan(40);
});
