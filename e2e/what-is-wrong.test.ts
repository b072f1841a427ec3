// Nothing may say that all is well when it is not: the UI's routes, `status`, the alerts and a retry's plan.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { newRun } from '@starloom/catalog/testing';
import { previewPlan } from '@starloom/engine';
import { ONLY_ATTEMPT } from '@starloom/engine/test-support/step-loop';
import { startWebhookReceiver } from '@starloom/infra/testing';
import { check, daily, date, int, keyed, source, sql, table } from 'starloom';
import { describe, expect, onTestFinished, test } from 'vitest';
import { starloom, temporaryFolder } from './support/cli.ts';
import { serve } from './support/serve.ts';

const ids = (...values) => ['id', ...values].join('\n');
const idsOf = (name: string, more = {}) => source({ name, path: `${name}.csv`, columns: { id: int() }, ...more });
const copy = (name: string, from, more = {}) =>
  table({ name, from: { from }, columns: { id: int() }, sql: ({ from }) => sql`select id from ${from}`, ...more });
const listed = async (shop) => {
  const { runs, items } = await shop.get('/ui/attention');
  return [
    ...runs.map(({ run, owners }) => `run ${run.status} ${owners}`),
    ...items.map(({ kind, asset, owner }) => `${asset} ${kind} ${owner}`),
  ];
};

const columns = { day: date(), n: int() };
const raw = source({ name: 'raw', path: 'in', partitions: daily('day'), columns });
const days = table({ name: 'days', from: { raw }, partitions: daily('day'), columns, sql: () => sql`from raw` });
const dayFile = (day: number, ...rows: string[]) => ({
  [`in/2025-03-0${day}.csv`]: ['day,n', `2025-03-0${day},1`, ...rows].join('\n'),
});

describe('a retry', () => {
  test('builds what its failure blocked in an earlier run, and nothing that no run asked for', async () => {
    const pipeline = (select: string) => {
      const root = table({ name: 'root', columns: { id: int() }, sql: () => sql`select ${sql.raw(select)} as id` });
      return [copy('far', copy('near', root)), copy('unasked', root)];
    };
    const shop = await serve(pipeline("error('no')"));
    await shop.tryRun({ assets: ['far'] });
    const alone = await shop.tryRun({ assets: ['root'] });
    const again = await shop.tryRun({ retryOf: alone.runId });
    expect(again.blocked).toEqual(['far', 'near']);
    shop.define(pipeline('1'));
    expect((await shop.run({ retryOf: again.runId })).built).toEqual(['far', 'near', 'root']);
    expect(await listed(shop)).toEqual([]);
  });

  test('of a full refresh builds only what the run and its retries have left', async () => {
    const shop = await serve([raw], { ...dayFile(1), ...dayFile(2) });
    await shop.run();
    const { runs, steps, db } = shop.workspace.catalog;
    await runs.open(newRun('refresh', { selection: { fullRefresh: true }, createdAt: 1 }));
    await steps.plan(
      'refresh',
      ['01', '02'].map((day) => ({ asset: 'raw', partition: `2025-03-${day}`, status: 'queued', reason: '' })),
    );
    await db.updateTable('steps').set({ status: 'succeeded' }).where('partition', '=', '2025-03-01').execute();
    await runs.close('refresh', 'cancelled', null);
    await runs.open(newRun('queued', { selection: { retryOf: 'refresh' }, retryOf: 'refresh', createdAt: 2 }));
    await runs.close('queued', 'cancelled', null);

    expect((await shop.run({ retryOf: 'queued' })).built).toEqual(['raw 2025-03-02']);
    expect((await shop.run({ retryOf: 'refresh' })).steps).toEqual([]);
  });
});

describe('a lack of files', () => {
  test('makes a source that never had one late, with what is made from it alone', async () => {
    const fresh = { freshness: { maxAgeHours: 1 }, owner: 'ana' };
    const shop = await serve([copy('ids', idsOf('never', fresh), fresh), { ...raw, ...fresh }]);
    await expect(previewPlan(shop.workspace, {})).rejects.toThrow('has no data files');
    expect((await listed(shop)).sort()).toEqual(['ids late ana', 'never late ana', 'raw late ana']);
    shop.write({ 'never.csv': ids(1), ...dayFile(1) });
    await previewPlan(shop.workspace, {});
    expect(await listed(shop)).toEqual([]);
  });

  test('is listed with its owner, as is the run that it fails', async () => {
    const shop = await serve([idsOf('only', { owner: 'ana' })], { 'only.csv': ids(1) });
    await shop.run();
    rmSync(join(shop.input, 'only.csv'));
    await expect(shop.tryRun()).rejects.toThrow('has no data files');
    await previewPlan(shop.workspace, {}).catch(() => {});
    expect(await listed(shop)).toEqual(['run failed ana', 'only empty ana']);
    expect(await shop.get('/ui/lineage')).toMatchObject({
      brokenRun: { owners: ['ana'] },
      states: { empty: 1, fresh: 0 },
    });
    shop.write({ 'only.csv': ids(1) });
    await shop.run();
    expect(await listed(shop)).toEqual([]);
  });

  test('is in `starloom status`', async () => {
    const cwd = temporaryFolder(onTestFinished);
    writeFileSync(
      join(cwd, 'starloom.config.ts'),
      `import { defineConfig, int, source } from 'starloom';
      const never = source({ name: 'never', path: 'never.csv', columns: { id: int() }, freshness: { maxAgeHours: 1 } });
      export default defineConfig({ input: '.', assets: [never] });`,
    );
    expect((await starloom(['status'], { cwd })).stdout).toMatch(/missing, late.*never is late: it has no data/s);
  });
});

test("a run that failed as a whole is not mended by another schedule's success", async () => {
  const shop = await serve([idsOf('a', { owner: 'ana' }), idsOf('b', { owner: 'ben' })]);
  const { runs } = shop.workspace.catalog;
  let createdAt = 0;
  async function end(schedule: string, status) {
    const id = String(++createdAt);
    await runs.open(newRun(id, { schedule, selection: { assets: [schedule] }, createdAt }));
    await runs.close(id, status, null);
    return listed(shop);
  }
  await end('a', 'failed');
  expect(await end('b', 'succeeded')).toEqual(['run failed ana']);
  expect(await end('b', 'interrupted')).toEqual(['run interrupted ben', 'run failed ana']);
  expect(await end('a', 'succeeded')).toEqual(['run interrupted ben']);
});

describe('a foreign key that a later change breaks', () => {
  const people = copy('people', idsOf('raw_people'), { columns: { id: int().key() } });
  const visits = table({
    name: 'visits',
    owner: 'ana',
    from: { raw },
    partitions: daily('day'),
    columns: { day: date(), n: int().references(people, 'id') },
    sql: () => sql`from raw`,
  });
  const files = { 'raw_people.csv': ids(1, 583), ...dayFile(1), ...dayFile(2, '2025-03-02,583') };
  const unfresh = async (shop) =>
    Object.entries(await shop.statuses()).flatMap(([id, { state }]) => (state === 'fresh' ? [] : [`${id} ${state}`]));

  test('is failed everywhere until the key is back, and is announced once', async () => {
    const receiver = await startWebhookReceiver();
    onTestFinished(() => receiver.stop());
    const shop = await serve({ assets: [visits], alerts: [{ url: receiver.url }] }, files);
    async function run(more) {
      shop.write(more);
      const { runId, warnings } = await shop.run();
      await shop.runner.sendAlerts({ runId }, ONLY_ATTEMPT);
      return { warnings, alerts: receiver.received.splice(0).map(({ body }) => body) };
    }
    await run({});
    const message = expect.stringMatching(/visits.* 1 row, such as 583/);
    expect(await run({ 'raw_people.csv': ids(1) })).toMatchObject({
      warnings: [message],
      alerts: [{ event: 'failed', steps: ['visits 2025-03-02'], owners: ['ana'], error: { message } }],
    });
    expect(await run({ 'raw_people.csv': ids(1, 2), ...dayFile(3) })).toEqual({ warnings: [message], alerts: [] });
    expect(await unfresh(shop)).toEqual(['visits 2025-03-02 failed']);
    expect(await listed(shop)).toEqual(['visits failed ana']);
    expect((await shop.get('/ui/assets/visits/checks')).checks).toContainEqual({
      name: 'n is in people',
      passed: 2,
      unmet: 1,
    });

    expect(await run({ 'raw_people.csv': ids(1, 583) })).toMatchObject({
      warnings: [],
      alerts: [{ event: 'recovered' }],
    });
    expect([await unfresh(shop), await listed(shop)]).toEqual([[], []]);
  });

  test('is found again by a catalog that has lost it, mended in the facts, and broken by restoring those', async () => {
    const shop = await serve([visits], files);
    const first = await shop.run();
    shop.write({ 'raw_people.csv': ids(1) });
    await shop.run();
    await shop.workspace.catalog.foreignKeys.save([]);
    await shop.run();
    expect(await unfresh(shop)).toEqual(['visits 2025-03-02 failed']);
    shop.write(dayFile(2));
    expect((await shop.run()).warnings).toEqual([]);
    expect(await listed(shop)).toEqual([]);
    await shop.run({ assets: ['visits'], restoreTo: first.runId });
    expect(await listed(shop)).toEqual(['visits failed ana']);
  });
});

test('a restore has its own metrics, and keeps what a later good run built downstream', async () => {
  const pipeline = (factor: number) => {
    const prices = table({
      name: 'prices',
      columns: { id: int() },
      metrics: { highest: sql`max(id)` },
      sql: () => sql`select ${factor} as id`,
    });
    const from = { prices, sold: idsOf('sold') };
    return [
      table({
        name: 'total',
        from,
        columns: { n: int() },
        sql: () => sql`select prices.id * sold.id as n from prices, sold`,
      }),
    ];
  };
  const shop = await serve(pipeline(10), { 'sold.csv': ids(1) });
  await shop.run();
  shop.write({ 'sold.csv': ids(2) });
  await shop.run();
  shop.define(pipeline(1000));
  await shop.run();
  const [, { until }] = (await shop.get('/assets/prices/history')).items;
  await shop.run({ assets: ['prices+'], restoreTo: until });
  expect(await shop.sql('from total')).toEqual([[20]]);
  expect((await shop.get('/ui/assets/prices')).latest.metrics).toEqual({ highest: 10 });
});

test("a failed step's rejects count in its run's totals, and are found by part of its key", async () => {
  const shop = await serve([raw], { ...dayFile(1), ...dayFile(2, ...Array(15).fill('2025-03-02,many')) });
  const { runId } = await shop.tryRun();
  expect((await shop.get(`/ui/runs/${runId}/totals`)).ingest).toMatchObject({ records: 17, written: 1, rejected: 15 });
  const found = async (key: string) => (await shop.get(`/ui/assets/raw/rejects?partition=${key}`)).total;
  expect([await found('2025-03'), await found('03-02'), await found('03-01')]).toEqual([15, 15, 0]);
});

test('a rebuilt day has the late rows of a new file, and a first build names the file that it leaves', async () => {
  const shop = await serve([days], { ...dayFile(1), ...dayFile(2, '2025-03-01,20') });
  const firstDay = { assets: ['days'], partitions: ['2025-03-01'] };
  expect((await shop.run(firstDay)).warnings).toEqual([expect.stringContaining('2025-03-02.csv arrived')]);
  const { built, warnings } = await shop.run({ ...firstDay, fullRefresh: true });
  expect([built, warnings]).toEqual([['days 2025-03-01', 'raw 2025-03-02'], []]);
  expect(await shop.sql('select sum(n)::int from days')).toEqual([[21]]);
});

test('the partitions that only a query can find have the results of their checks, and their metrics', async () => {
  const found = (most: number) =>
    table({
      name: 'found',
      from: { all: idsOf('all') },
      partitions: daily('day'),
      columns,
      checks: [check.rows('is small', sql`n < ${most}`)],
      metrics: { highest: sql`max(n)` },
      sql: ({ all }) => sql`select date '2025-03-01' + id as day, id as n from ${all}`,
    });
  const shop = await serve([found(2)], { 'all.csv': ids(1, 2) });
  await shop.tryRun();
  expect((await shop.get('/ui/assets/found/checks')).findings).toMatchObject([{ sample: [{ n: '2' }] }]);
  shop.define([found(3)]);
  await shop.run();
  const { checks, findings } = await shop.get('/ui/assets/found/checks');
  expect([checks, findings]).toEqual([expect.arrayContaining([{ name: 'is small', passed: 2, unmet: 0 }]), []]);
  const { items } = await shop.get('/assets/found/partitions');
  expect(items.map(({ metrics }) => metrics.highest)).toEqual([2, 1]);
});

test('number keys are in the order of their values, in a plan and on a card', async () => {
  const keys = ['10', '9', '-1', '2'];
  const byId = copy('by_id', idsOf('numbers'), {
    partitions: keyed('id'),
    columns: { id: int(), n: int() },
    sql: ({ from }) => sql`select id, 1 as n from ${from} where id <> 10 or error('no')`,
  });
  const shop = await serve([byId], { 'numbers.csv': ids(...keys) });
  await shop.tryRun();
  const planned = (await previewPlan(shop.workspace, { assets: ['by_id'], fullRefresh: true })).steps;
  expect(planned.map(({ partition }) => partition)).toEqual(['-1', '2', '9', '10']);
  expect((await shop.get('/ui/lineage')).cards[1].strip).toEqual(['fresh', 'fresh', 'fresh', 'failed']);
});
