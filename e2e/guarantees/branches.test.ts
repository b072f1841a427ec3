import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describeAssets, loadPipeline } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { vacuum } from '@starloom/engine';
import { startWebhookReceiver } from '@starloom/infra/testing';
import { listBranches } from '@starloom/lake';
import { diffAsset } from '@starloom/query';
import { check, int, monthly, sql, table, text, timestamp } from 'starloom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { starloomRun } from '../support/cli.ts';
import { changedPaths, fileMarks } from './support/file-marks.ts';
import { ORDER_COLUMNS, ordersWith, salesOf, shop, Warehouse, WatchedSales } from './support/shop.ts';
import { AMOUNTS, DAYS, shopCommands, startShopSuite, writeOrders, writeRaw } from './support/shop-suite.ts';

const { archivedShop, builtShop } = await startShopSuite({ direct: true });
const onTemporal = await startShopSuite();
const DAY_MS = 86_400_000;

const SOUTH_DOUBLED = "* replace (if(region = 'south', 2, 1) * amount as amount)";
const DOUBLED = AMOUNTS.map(([id, amount]) => [id, id % 2 === 0 ? 2 * amount : amount]);
const doubled = (settings = {}) =>
  salesOf(ordersWith(), { sql: ({ orders }) => sql`select ${sql.raw(SOUTH_DOUBLED)} from ${orders}`, ...settings });
const totalOf = (sales) =>
  table({
    name: 'total',
    from: { sales },
    columns: { amount: int() },
    sql: ({ sales }) => sql`select sum(amount) as amount from ${sales}`,
  });
const each = (asset: string) => DAYS.map((day) => `${asset} ${day}`);
const amountsOf = (project, name = 'sales') => project.sql(`select id, amount from ${name} order by id`);
const outsideBranches = (paths: string[]) => paths.filter((path) => !path.includes('_starloom/branches/'));

describe('a branch', () => {
  test('stores only what differs, touches nothing else, and is reused when its code is deployed or reverted', async () => {
    const warehouse = new Warehouse();
    const pipeline = (sales) => shop(totalOf(sales), warehouse.sinkOf(sales));
    const project = await archivedShop(pipeline(salesOf()));
    const { lake, catalog } = project;
    const shown = () =>
      Promise.all([catalog.deployment.current(), catalog.db.selectFrom('partitions').selectAll().execute()]);
    const [marks, before] = [fileMarks(lake), await shown()];

    const fix = await project.branch('fix', pipeline(doubled()));
    expect((await fix.runWell()).built).toEqual([...each('sales'), 'total']);
    expect(await amountsOf(fix)).toEqual(DOUBLED);
    expect(await fix.sql('from total')).toEqual([[8143]]);
    expect((await fix.runWell()).built).toEqual([]);
    expect(outsideBranches(changedPaths(marks, fileMarks(lake)))).toEqual([]);
    expect(readdirSync(join(lake, '_starloom/branches/fix/tables/sales/data'))).toHaveLength(2);
    expect(await shown()).toEqual(before);
    expect(warehouse.calls).toHaveLength(3);

    expect((await project.deploy(pipeline(doubled()))).reused).toEqual([...each('sales'), 'total']);
    expect(warehouse.contents().table.sort()).toEqual(DOUBLED);
    await shopCommands(project).finish('branches', 'delete', 'fix');
    expect(existsSync(join(lake, '_starloom/branches/fix'))).toBe(false);
    await project.expectAmounts(DOUBLED);

    expect((await project.deploy(pipeline(salesOf()))).reused).toEqual([...each('sales'), 'total']);
    await project.expectAmounts(AMOUNTS);
    expect((await project.runWell({ fullRefresh: true })).reused).toEqual([]);
  });

  test('keeps what it reads from expiring, follows the lake at its next run, and goes when nobody runs it', async () => {
    const project = await builtShop();
    const { workspace, input } = project;
    const fix = await project.branch('fix', shop(doubled()));
    await fix.runWell();
    writeOrders(input, '2025-03-02', '3,08:30:00,north,7');
    await project.runWell();
    await vacuum(workspace, { keepDays: 0, thorough: true });
    expect(await amountsOf(fix)).toEqual(DOUBLED);

    expect(await fix.runWell()).toMatchObject({
      built: each('sales'),
      reused: ['sales 2025-03-01', 'sales 2025-04-01'],
    });
    await vacuum(workspace, { keepDays: 0, thorough: true });
    expect(await amountsOf(fix)).toEqual(DOUBLED.with(2, [3, 7]));

    const now = Date.now();
    const clock = vi.spyOn(Date, 'now').mockReturnValue(now + 8 * DAY_MS);
    const { branches } = await vacuum(workspace, { keepDays: 7 }).finally(() => clock.mockRestore());
    expect([branches, await listBranches(workspace.lake)]).toEqual([['fix'], []]);
    await project.expectAmounts(AMOUNTS.with(2, [3, 7]));
  });

  test('takes a rename, new partitions and a new column of a source, and loses no archived row', async () => {
    const project = await archivedShop();
    const marks = fileMarks(project.lake);
    const orders = ordersWith({ columns: { ...ORDER_COLUMNS, area: text().from('region') } });
    const changed = shop(salesOf(orders, { name: 'revenue', was: 'sales', partitions: monthly('sold_at') }));
    const fix = await project.branch('fix', changed);
    await fix.runWell();
    expect(await amountsOf(fix, 'revenue')).toEqual(AMOUNTS);
    expect(outsideBranches(changedPaths(marks, fileMarks(project.lake)))).toEqual([]);

    expect((await project.deploy(changed)).reused).toEqual([
      ...each('orders').slice(1),
      'revenue 2025-03',
      'revenue 2025-04',
    ]);
    await project.expectAmounts(AMOUNTS, 'revenue');
  });

  test('that fails sends no alert, marks nothing in the lake as failed, and is not retried by its workers', async () => {
    const webhook = await startWebhookReceiver();
    onTestFinished(webhook.stop);
    const project = await onTemporal.builtShop();
    const watched = new WatchedSales();
    watched.broken.add('2025-03-02');
    const fix = await project.branch('fix', { ...shop(watched.of()), alerts: [{ url: webhook.url }] });
    const { id, failed } = await fix.run();
    expect(failed).toEqual(['sales 2025-03-02']);
    expect([await project.catalog.partitions.failed(), webhook.received]).toEqual([[], []]);
    await expect(project.retry(id)).rejects.toThrow('starloom run --branch fix');
    expect((await project.run({ branch: 'fix' })).error?.message).toContain('starloom run --branch fix');
    expect((await project.run({ retryOf: id })).error?.message).toContain('starloom run --branch fix');

    watched.broken.clear();
    expect(await fix.retry(id)).toMatchObject({ status: 'succeeded', built: ['sales 2025-03-02'] });
    expect(await project.unfresh()).toEqual({});
  });
});

describe('rows are not reused', () => {
  test('without their checks', async () => {
    const guarded = (sales) => shop(sales({ checks: [check.rowCount({ maxDropPercent: 10 })] }));
    const fewer = (settings) =>
      salesOf(ordersWith(), { sql: ({ orders }) => sql`from ${orders} where id <> 1`, ...settings });
    const project = await builtShop(guarded(fewer));
    await project.deploy(guarded((settings) => salesOf(ordersWith(), settings)));
    await project.redefine(guarded(fewer));
    expect((await project.run()).failed).toEqual(['sales 2025-03-01']);
    await project.expectAmounts(AMOUNTS);
  });

  test('from a restore, which did not build them', async () => {
    const project = await builtShop();
    const [{ id: restoreTo }] = await project.catalog.runs.recent(1);
    await project.deploy(shop(doubled()));
    await project.runWell({ assets: ['sales'], restoreTo });
    await project.deploy(shop(salesOf()));
    await project.deploy(shop(doubled()));
    await project.expectAmounts(DOUBLED);
  });

  test('from a branch that lacked the raw files', async () => {
    const project = await builtShop(
      shop(salesOf(ordersWith({ columns: { ...ORDER_COLUMNS, amount: int().from('no') } }))),
    );
    const file = join(project.input, 'orders/2025-03-01.csv');
    renameSync(file, `${project.input}.csv`);
    await (await project.branch('fix', shop(salesOf()))).runWell();
    renameSync(`${project.input}.csv`, file);
    await project.deploy(shop(salesOf()));
    await project.expectAmounts(AMOUNTS);
  });

  test('from a function whose helper was another', async () => {
    const { input, lake } = await builtShop();
    const cwd = dirname(input);
    const setFactor = (factor: number) => writeFileSync(join(cwd, 'factor.ts'), `export const factor = ${factor};`);
    writeRaw(
      cwd,
      'starloom.config.ts',
      "import { defineConfig, int, table } from 'starloom';",
      "import { factor } from './factor.ts';",
      "const rate = table({ name: 'rate', from: {}, columns: { n: int() }, build: async () => [{ n: factor }] });",
      `export default defineConfig({ name: 'Shop', output: ${JSON.stringify(lake)}, assets: [rate] });`,
    );
    setFactor(2);
    await starloomRun(['run', '--branch', 'try'], { cwd });
    setFactor(1);
    expect((await starloomRun(['run'], { cwd })).run.steps).toMatchObject([{ status: 'succeeded', reused: false }]);
  });
});

test('a diff judges a key by all of the partitions', async () => {
  const salesWith = (region) =>
    shop(salesOf(ordersWith(), { columns: { region, sold_at: timestamp(), amount: int() } }));
  // Versions from before a key was declared can have it in two partitions.
  const project = await builtShop(salesWith(text().notNull()));
  const pipeline = loadPipeline(salesWith(text().key()));
  const { lake } = project.workspace;
  const before = { orders: await lake.manifests('orders'), sales: await lake.manifests('sales') };
  project.archive('2025-03-02');
  writeOrders(project.input, '2025-04-02', '4,10:00:00,north,44');
  await project.runWell({ prune: true });
  const engine = await openEngine();
  onTestFinished(engine.close);
  const db = await engine.connect();
  const counts = [];
  for (const asset of describeAssets(pipeline)) {
    const diff = await diffAsset(db, lake, {
      asset,
      before: before[asset.name],
      after: await lake.manifests(asset.name),
    });
    counts.push([diff.added.rows, diff.removed.rows, diff.changed]);
  }
  await db.close();
  expect(counts).toEqual([
    [0, 1, 1],
    // Order 4 has left its old day.
    [1, 2, 0],
  ]);
});

test('the commands build, list, read and compare a branch, and refuse one that is unknown or unsafe', async () => {
  const project = await builtShop();
  const commands = shopCommands(project, { SHOP_SALES: SOUTH_DOUBLED });
  const marks = fileMarks(project.lake);
  for (const args of [
    ['run', '--branch', '../up'],
    ['diff', '--branch', 'fix'],
  ])
    expect((await commands.finish(...args)).code, args.join(' ')).toBe(2);
  expect(changedPaths(marks, fileMarks(project.lake))).toEqual([]);

  expect((await commands.run('run', '--branch', 'fix', '--partitions', '2025-03')).run).toMatchObject({
    branch: 'fix',
  });
  writeOrders(project.input, '2025-04-02', '5,10:00:00,north,5');
  await project.runWell();
  const [listed, queried, status, unknown, diff, markdown, past] = await Promise.all([
    commands.finish('branches'),
    commands.finish('sql', '--branch', 'fix', '--format', 'csv', 'select sum(amount) as n from sales'),
    commands.finish('status', '--branch', 'fix'),
    commands.finish('sql', '--branch', 'fox', 'from sales'),
    commands.finish('diff', '--branch', 'fix'),
    commands.finish('diff', '--branch', 'fix', '--format', 'markdown'),
    commands.finish('diff', 'orders+', '--json', '--as-of', (await project.catalog.runs.recent(3))[2].id),
  ]);
  expect(listed.stdout).toMatch(/fix .* sales\n/);
  expect(queried.stdout).toMatch(/^n\s+4143\s+$/);
  expect(status.stdout).toMatch(/sales +2025-04-01 +stale/);
  expect(unknown).toMatchObject({ code: 2, stderr: expect.stringContaining('It has: fix.') });
  expect(diff.stdout).toMatch(
    /sales: 1 row changed, 0 added, 0 removed, in 2025-03-01\.[\s\S]*amount +1 +id=2: 20 → 40/,
  );
  expect(diff.stderr).toMatch(/left 1 partition unbuilt[\s\S]*sales changed after the branch was built/);
  expect(markdown.stdout).toContain('| ` amount ` | 1 | ` id=2: 20 → 40 ` |');
  expect(JSON.parse(past.stdout).differences).toMatchObject(
    ['orders', 'sales'].map((asset) => ({ asset, changed: 0, added: { rows: 1, examples: [{ id: '5' }] } })),
  );
});
