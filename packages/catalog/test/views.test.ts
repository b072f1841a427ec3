import { afterEach, beforeEach, expect, test } from 'vitest';
import { type Catalog, openCatalog } from '../src/index.ts';
import * as views from '../src/views/index.ts';
import { attempt, badRow, check, listed, newRun, onBothDatabases, outcome, planned } from './support.ts';

const daily = { name: 'orders', kind: 'table', partitions: { kind: 'time', grain: 'day', column: 'at' } };
const page = { offset: 0, limit: 50 };
const ingest = {
  files: 2,
  filesRead: 1,
  records: 10,
  written: 7,
  duplicates: 1,
  rejected: 2,
  fields: [],
  newFields: [],
  missingFields: [],
};

onBothDatabases((newLocation) => {
  let catalog: Catalog;
  beforeEach(async () => {
    catalog = await openCatalog(await newLocation());
  });
  afterEach(() => catalog.close());

  const finish = (run, partition, status, more = {}) =>
    catalog.steps.finish(outcome(attempt(run, 'orders', partition), status, more));
  const sync = (statuses) => catalog.partitions.sync(['orders'], statuses, Date.now());

  test('a card counts every partition, and its strip shows the latest with what is running', async () => {
    const keys = Array.from({ length: 40 }, (_, day) =>
      new Date(Date.UTC(2024, 0, day + 1)).toISOString().slice(0, 10),
    );
    await sync(keys.map((key) => listed('orders', key, key === '2024-02-08' ? 'stale' : 'fresh', { rows: 5 })));
    await catalog.runs.open(newRun('run'));
    await finish('run', '2024-01-02', 'failed');
    await catalog.steps.progress(attempt('run', 'orders', '2024-02-09'));

    const [card, unseen] = await views.assetCards(catalog, [daily, { name: 'new', kind: 'table', partitions: null }]);
    expect(card).toMatchObject({ rows: 200, running: 1, unit: 'day', partitions: { fresh: 38, stale: 1, failed: 1 } });
    expect(card.strip).toEqual([...Array(29).fill('fresh'), 'stale', 'running']);
    expect(await views.firstBehind(catalog, card)).toMatchObject({ partition: '2024-02-08', state: 'stale' });
    expect(await views.firstBehind(catalog, unseen)).toBeNull();
    expect(unseen).toMatchObject({ rows: 0, builtAt: null, unit: null, strip: [] });
    expect(await views.firstFailure(catalog, 'orders')).toEqual({
      asset: 'orders',
      partition: '2024-01-02',
      error: badRow,
      runId: 'run',
    });
  });

  test('keys that end in a number sort by its value', async () => {
    const keys = ['-10', '-2', '2', '10', '9007199254740993', '(null)', '-', '1-2', 'shop 2', 'shop 10'];
    await sync(keys.map((key) => listed('orders', key, 'fresh')));
    const listedKeys = async (order) =>
      (await views.listPartitions(catalog, 'orders', { ...page, layout: 'key', sort: 'partition', order })).items.map(
        ({ partition }) => partition,
      );
    expect(await listedKeys('asc')).toEqual(keys);
    expect(await listedKeys('desc')).toEqual(keys.toReversed());
    const { cells } = await views.calendar(catalog, { name: 'orders', partitions: { kind: 'keyed', column: 'shop' } });
    expect(cells.map(({ partition }) => partition)).toEqual(keys);
  });

  test("a run's steps are grouped by asset, and open on the failures", async () => {
    const keys = Array.from({ length: 40 }, (_, n) => `k${10 + n}`);
    await catalog.runs.open(newRun('run'));
    const steps = ['early', 'orders'].flatMap((asset) => keys.map((key) => planned(asset, key)));
    await catalog.steps.plan('run', [planned('whole', null), ...steps]);
    for (const [key, status] of Object.entries({ k10: 'succeeded', k11: 'succeeded', k12: 'skipped', k45: 'failed' }))
      await finish('run', key, status);
    const groups = (request) => views.listStepGroups(catalog, 'run', { ...page, ...request });

    expect(await groups({})).toMatchObject({
      total: 3,
      items: [
        {
          asset: 'orders',
          total: 39,
          counts: { succeeded: 2, failed: 1, queued: 36 },
          rows: 20,
          finishedAt: null,
          steps: [{ partition: 'k45' }],
        },
        { asset: 'whole', steps: [{ partition: null }] },
        { asset: 'early', total: 40, rows: null, startedAt: null, steps: [] },
      ],
    });
    const opened = await groups({ open: { asset: 'orders', offset: 0, limit: 3 } });
    expect(opened.items[0].steps.map(({ partition }) => partition)).toEqual(['k45', 'k10', 'k11']);
    expect((await groups({ status: 'succeeded' })).items).toMatchObject([
      { startedAt: 1010, finishedAt: 1050, steps: [{}, {}] },
    ]);
  });

  test('partitions sort with unknown values last, and a search takes % and _ as themselves', async () => {
    await sync([
      listed('orders', 'a_b', 'fresh', { rows: 1 }),
      listed('orders', 'axb', 'stale', { rows: 9 }),
      listed('orders', '5%', 'missing'),
    ]);
    const keys = async (request) =>
      (
        await views.listPartitions(catalog, 'orders', { ...page, sort: 'partition', order: 'asc', ...request })
      ).items.map((row) => row.partition);

    expect(await keys({ sort: 'rows' })).toEqual(['a_b', 'axb', '5%']);
    expect(await keys({ sort: 'rows', order: 'desc' })).toEqual(['axb', 'a_b', '5%']);
    expect(await keys({ sort: 'state' })).toEqual(['axb', '5%', 'a_b']);
    expect(await keys({ search: 'A_' })).toEqual(['a_b']);
    expect(await keys({ search: '%' })).toEqual(['5%']);
    expect(await keys({ state: 'stale' })).toEqual(['axb']);
    expect(await keys({ offset: 1, limit: 1 })).toEqual(['a_b']);
    for (const sort of views.PARTITION_SORTS) expect(await keys({ sort })).toHaveLength(3);
  });

  test('the calendar opens on the latest year, and steps over years with no partition', async () => {
    await sync(['2019-12-31', '2024-01-01', '2024-12-31', 'undated'].map((key) => listed('orders', key, 'fresh')));
    const latest = await views.calendar(catalog, daily);
    expect(latest).toMatchObject({ period: '2024', earlier: '2019', later: null });
    expect(latest.cells.map((cell) => cell.partition)).toEqual(['2024-01-01', '2024-12-31']);
    expect(await views.calendar(catalog, daily, '2019')).toMatchObject({
      earlier: null,
      later: '2024',
      cells: [{ partition: '2019-12-31' }],
    });
  });

  test('folders, checks, versions and totals add up over partitions', async () => {
    const published = (builtAt, hiveFiles) => ({
      version: 'v',
      builtAt,
      hiveFiles: hiveFiles.map(([key, rows]) => ({ key: `orders/${key}/f`, rows, bytes: 10 })),
    });
    const traffic = { requests: { GET: 2 }, bytesRead: 5, bytesWritten: 1 };
    await catalog.runs.open(newRun('run'));
    await finish('run', 'a', 'succeeded', {
      published: published(1, [
        ['y=1/k=a', 3],
        ['y=2/k=a', 4],
      ]),
      checks: [check('unique', true)],
      ingest,
      traffic,
    });
    await finish('run', 'b', 'succeeded', {
      published: published(2, [['y=1/k=b', 5]]),
      checks: [check('unique', false, 'warn')],
      ingest: { ...ingest, newFields: ['x'] },
      traffic,
    });

    const folders = (parent) => views.listFolders(catalog, 'orders', { ...page, parent, sort: 'rows', order: 'desc' });
    expect(await folders('')).toEqual({
      total: 2,
      items: [
        { name: 'y=1', rows: 8, bytes: 20, files: 2 },
        { name: 'y=2', rows: 4, bytes: 10, files: 1 },
      ],
    });
    expect((await folders('y=1')).items.map(({ name }) => name)).toEqual(['k=b', 'k=a']);
    expect(await views.checkReport(catalog, 'orders')).toMatchObject({
      checks: [{ name: 'unique', passed: 1, unmet: 1 }],
      findings: [{ partition: 'b', runId: 'run', sample: [{ id: '7' }] }],
    });
    expect(await views.listVersions(catalog, 'orders', page)).toMatchObject({
      total: 2,
      items: [{ partition: 'b' }, { partition: 'a' }],
    });
    expect(await views.ingestTotals(catalog, 'orders')).toMatchObject({ records: 20, rejected: 4, newFields: ['x'] });
    expect((await views.runTotals(catalog, 'run')).traffic).toEqual({
      requests: { GET: 4 },
      bytesRead: 10,
      bytesWritten: 2,
    });
  });

  test('pages of runs miss and repeat none, though runs share a time and new ones arrive', async () => {
    for (const id of ['a', 'b', 'c', 'd', 'e']) {
      await catalog.runs.open(newRun(id, { trigger: id === 'c' ? 'ui' : 'cli' }));
      if (id !== 'd') await catalog.steps.plan(id, [planned('orders', null)]);
      if (id !== 'e') await catalog.runs.close(id, 'succeeded', null);
    }
    const ids = async (request) => (await views.listRuns(catalog, { limit: 2, ...request })).items.map((run) => run.id);
    const first = await views.listRuns(catalog, { limit: 2 });
    expect(first).toMatchObject({ items: [{ id: 'e' }, { id: 'd' }], next: 'd' });
    await catalog.runs.open(newRun('f', { createdAt: Date.now() }));

    expect(await ids({ before: first.items[1] })).toEqual(['c', 'b']);
    expect(await ids({ asset: 'orders' })).toEqual(['e', 'c']);
    expect(
      await views.listRuns(catalog, { asset: 'orders', limit: 2, before: await catalog.runs.get('c') }),
    ).toMatchObject({ items: [{ id: 'b' }, { id: 'a' }], next: null });
    expect(await ids({ status: 'active' })).toEqual(['f', 'e']);
    expect(await ids({ asset: 'orders', status: 'succeeded', trigger: 'ui' })).toEqual(['c']);
  });

  test('a run gives its root step, retries, attempts and logs, and hides steps that were fresh', async () => {
    await catalog.runs.open(newRun('run'));
    await catalog.runs.open(newRun('again', { retryOf: 'run' }));
    await catalog.steps.plan(
      'run',
      ['a', 'b', 'c'].map((key) => planned('orders', key)),
    );
    const log = (partition, level, message) => ({ runId: 'run', asset: 'orders', partition, at: 1, level, message });
    await finish('run', 'a', 'skipped', { logs: [log('a', 'info', 'Same rows')] });
    await finish('run', 'c', 'failed', { willRetry: true, logs: [log('c', 'warn', 'Trying again')] });
    await catalog.steps.finish(
      outcome(attempt('run', 'orders', 'c', { attempt: 2 }), 'failed', {
        checks: [check('unique', false)],
        logs: [log('c', 'error', 'Bad row')],
      }),
    );

    expect(await views.runDetail(catalog, 'run')).toMatchObject({
      rootStep: { partition: 'c' },
      retries: [{ id: 'again' }],
      pruned: false,
    });
    expect(await views.listSteps(catalog, 'run', page)).toMatchObject({
      total: 2,
      items: [
        { partition: 'b', history: [] },
        { partition: 'c', history: [{ attempt: 1 }, { attempt: 2 }] },
      ],
    });
    expect((await views.listSteps(catalog, 'run', { ...page, status: 'skipped' })).items).toMatchObject([
      { partition: 'a' },
    ]);
    expect(await views.stepDetail(catalog, 'run', { asset: 'orders', partition: 'c' })).toMatchObject({
      checks: [{ passed: false }],
    });

    const lines = async (request) =>
      (await views.listLogs(catalog, 'run', { ...page, ...request })).items.map((line) => line.message);
    expect(await lines({ level: 'warn' })).toEqual(['Trying again', 'Bad row']);
    expect(await lines({ search: 'ROW' })).toEqual(['Same rows', 'Bad row']);
    expect(await lines({ step: { asset: 'orders', partition: 'a' } })).toEqual(['Same rows']);
    expect(await lines({ offset: undefined, limit: 1 })).toEqual(['Bad row']);
  });
});
