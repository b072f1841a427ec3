import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { abandonedAssets, dropAsset, lakeAsOf, listVersions, resolveMoment, vacuum } from '@starloom/engine';
import { monthly, sql, text } from 'starloom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { changedPaths, fileMarks } from './support/file-marks.ts';
import { ordersWith, SALE_COLUMNS, salesOf, shop, Warehouse } from './support/shop.ts';
import { AMOUNTS, hiveFolders, shopCommands, startShopSuite, writeOrders } from './support/shop-suite.ts';

const { archivedShop, builtShop } = await startShopSuite({ direct: true });
const DAY_MS = 86_400_000;

const timesTen = () =>
  salesOf(ordersWith(), { sql: ({ orders }) => sql`select * replace (amount * 10 as amount) from ${orders}` });
const TENFOLD = AMOUNTS.map(([id, amount]) => [id, amount * 10]);
const latestRun = async ({ catalog }) => (await catalog.runs.recent(1))[0].id;
const dataFiles = (lake: string, asset: string) => readdirSync(join(lake, '_starloom/tables', asset, 'data'));

async function rowsAsOf({ workspace }, asset: string, when: string): Promise<number> {
  const manifests = await lakeAsOf(workspace.lake, [asset], await resolveMoment(workspace, when));
  return manifests.get(asset).reduce((sum, { rows }) => sum + rows, 0);
}

describe('a restore', () => {
  test('brings back rows and their export, leaves sinks stale, stays, and can be undone', async () => {
    const warehouse = new Warehouse();
    const project = await builtShop(shop(warehouse.sinkOf()));
    const { runWell, deploy, expectAmounts, unfresh, input } = project;
    const good = await latestRun(project);
    writeOrders(input, '2025-04-02', '5,10:00:00,north,5');
    const bad = await deploy(shop(warehouse.sinkOf(timesTen())));

    expect((await runWell({ assets: ['sales+'], restoreTo: good })).built).toEqual(['sales']);
    await expectAmounts(AMOUNTS);
    expect(Object.keys(await unfresh()).filter((id) => !id.startsWith('copy'))).toEqual([]);
    expect((await runWell()).built).toEqual(
      ['01', '02'].map((day) => `copy 2025-03-${day}`).concat('copy 2025-04-01', 'copy 2025-04-02'),
    );
    expect(warehouse.contents().table).toEqual(AMOUNTS);

    await runWell({ assets: ['sales'], partitions: ['2025-04'], restoreTo: bad.id });
    await expectAmounts([...AMOUNTS.slice(0, 3), [4, 40_000], [5, 50]]);
    writeOrders(input, '2025-03-02', '3,08:30:00,north,7');
    await runWell();
    await expectAmounts([...AMOUNTS.slice(0, 2), [3, 70], [4, 40_000], [5, 50]]);
  });

  test('of a table alone undoes a prune until a full refresh, and with its source for good', async () => {
    const project = await archivedShop();
    const { runWell, expectAmounts } = project;
    const restoreTo = await latestRun(project);
    await runWell({ prune: true });
    await runWell({ assets: ['sales'], restoreTo });
    expect((await runWell()).built).toEqual([]);
    await expectAmounts(AMOUNTS);
    await runWell({ fullRefresh: true });
    await expectAmounts(AMOUNTS.slice(2));

    await runWell({ assets: ['orders+'], restoreTo });
    await runWell({ fullRefresh: true });
    await expectAmounts(AMOUNTS);
  });

  test('of a source leaves out a later raw file, says so, and reads it once the partition changes', async () => {
    const project = await builtShop();
    const { runWell, warnings, expectAmounts, input } = project;
    const restoreTo = await latestRun(project);
    writeOrders(input, '2025-03-02', '3,08:30:00,north,333');
    await runWell();
    expect(await warnings(await runWell({ assets: ['orders+'], restoreTo }))).toEqual([
      expect.stringMatching(/2025-03-02\.csv.*left out/),
    ]);
    expect((await runWell()).built).toEqual([]);
    await expectAmounts(AMOUNTS);

    writeFileSync(
      join(input, 'orders/2025-03-02-more.csv'),
      'id,sold_at,region,amount\n5,2025-03-02 12:00:00,north,5\n',
    );
    await runWell();
    await expectAmounts([...AMOUNTS.with(2, [3, 333]), [5, 5]]);
  });

  test('of one day of a source leaves stale the month that also holds a later day', async () => {
    const project = await archivedShop(shop(salesOf(ordersWith(), { partitions: monthly('sold_at') })));
    const { runWell, unfresh, expectAmounts, input } = project;
    const restoreTo = await latestRun(project);
    writeOrders(input, '2025-03-20', '5,10:00:00,north,5');
    await runWell({ prune: true });
    await runWell({ assets: ['orders+'], partitions: ['2025-03-01'], restoreTo });
    expect(Object.keys(await unfresh())).toEqual(['sales 2025-03']);
    await runWell();
    await expectAmounts([...AMOUNTS, [5, 5]]);
  });

  test('that left out a raw file draws a warning once the file is archived, and can be undone', async () => {
    const project = await builtShop();
    const { runWell, warnings, archive, expectAmounts, input } = project;
    const restoreTo = await latestRun(project);
    writeOrders(input, '2025-03-20', '5,10:00:00,north,5');
    const later = await runWell();
    await runWell({ assets: ['orders+'], restoreTo });
    archive('2025-03-20');
    expect(await warnings(await runWell({ fullRefresh: true }))).toContainEqual(
      expect.stringMatching(/2025-03-20\.csv.*expires/),
    );
    await runWell({ assets: ['orders+'], restoreTo: later.id });
    expect(await warnings(await runWell())).toEqual([]);
    await expectAmounts([...AMOUNTS, [5, 5]]);
  });

  test('that would give wrong or lost rows is refused, and changes nothing', async () => {
    const project = await builtShop();
    const { run, runWell, redefine, archive, expectAmounts, input, lake } = project;
    const restoreTo = await latestRun(project);
    writeOrders(input, '2025-03-02', '3,08:30:00,north,333');
    await runWell();
    archive('2025-03-02');
    const before = fileMarks(lake);
    const refusal = async (selection) => (await run({ assets: ['orders+'], restoreTo, ...selection })).error;
    const usage = (words: string) => ({ type: 'usage', message: expect.stringContaining(words) });

    expect(await refusal({})).toMatchObject(usage('orders/2025-03-02.csv'));
    expect(await refusal({ restoreTo: 'run-nobody' })).toMatchObject(usage(restoreTo));
    expect(await refusal({ restoreTo: '2020-01-01' })).toMatchObject(usage('The first version of orders'));
    expect(await refusal({ restoreTo: '2020-02-30' })).toMatchObject(usage('neither a run nor a time'));
    await redefine(shop(salesOf(ordersWith(), { columns: { ...SALE_COLUMNS, amount: text() } })));
    expect(await refusal({ assets: ['sales'] })).toMatchObject(usage('other columns'));
    await redefine(shop(salesOf(ordersWith(), { folders: ['region'] })));
    expect(await refusal({ assets: ['sales'] })).toMatchObject(usage('folders'));
    await redefine(shop(salesOf(ordersWith(), { partitions: monthly('sold_at') })));
    expect(await refusal({ assets: ['sales'] })).toMatchObject(usage('partitioned by day'));
    expect(changedPaths(before, fileMarks(lake))).toEqual([]);

    await redefine(shop(salesOf()));
    await runWell({ assets: ['orders+'], restoreTo, prune: true });
    await expectAmounts(AMOUNTS);
  });
});

test('history and earlier versions follow an asset through a rename and back', async () => {
  const project = await builtShop();
  const first = await latestRun(project);
  writeOrders(project.input, '2025-04-02', '5,10:00:00,north,5');
  const renamed = await project.deploy(shop(salesOf(ordersWith(), { name: 'revenue', was: 'sales' })));
  expect([await rowsAsOf(project, 'revenue', first), await rowsAsOf(project, 'revenue', renamed.id)]).toEqual([4, 5]);
  expect(await listVersions(project.workspace.lake, 'revenue')).toMatchObject([
    { runId: renamed.id, partitions: ['2025-04-02'], rows: 5, rowsChange: 1, reason: 'first built' },
    { runId: renamed.id, rows: 4, reason: 'renamed from sales' },
  ]);
  await project.deploy(shop(salesOf()));
  expect([await rowsAsOf(project, 'sales', first), await rowsAsOf(project, 'sales', renamed.id)]).toEqual([4, 5]);
});

describe('expiry', () => {
  test('keeps the only copy of rows that a restore left out, until a prune gives up their file', async () => {
    const project = await builtShop();
    const { workspace, runWell, input } = project;
    const first = await latestRun(project);
    writeOrders(input, '2025-04-02', '5,10:00:00,north,5');
    const { id: withRows } = await runWell();
    await runWell({ assets: ['orders+'], restoreTo: first });
    rmSync(join(input, 'orders/2025-04-02.csv'));
    await vacuum(workspace, { keepDays: 0 });
    expect(await rowsAsOf(project, 'orders', withRows)).toBe(5);

    await runWell({ prune: true });
    await vacuum(workspace, { keepDays: 0 });
    await expect(rowsAsOf(project, 'orders', withRows)).rejects.toThrow(/oldest kept version/);
  });

  test('keeps what is current and what is recent, and then refuses an expired version', async () => {
    const project = await archivedShop();
    const { workspace, deploy, runWell, expectAmounts, lake } = project;
    const first = await latestRun(project);
    await deploy(shop(timesTen()));
    const unnamed = (ageMs: number) => `${Date.now() - ageMs}-abc.parquet`;
    const [young, old] = [unnamed(0), unnamed(8 * DAY_MS)];
    for (const name of [young, old]) writeFileSync(join(lake, '_starloom/tables/sales/data', name), 'left by a crash');

    expect((await vacuum(workspace, { keepDays: 7, thorough: true })).assets).toMatchObject([
      { asset: 'sales', versions: 0, files: 1 },
    ]);
    expect(await rowsAsOf(project, 'sales', first)).toBe(4);
    await vacuum(workspace, { keepDays: 0 });
    const current = (await project.manifests('sales')).map(({ data }) => data.key.split('/').at(-1));
    expect(dataFiles(lake, 'sales').sort()).toEqual([...current, young].sort());
    await expect(rowsAsOf(project, 'sales', first)).rejects.toThrow(/oldest kept version/);
    await runWell({ fullRefresh: true });
    await expectAmounts(TENFOLD);
  });

  test('keeps the files that a running step reads', async () => {
    const { workspace, deploy, runWell, expectAmounts, input } = await builtShop();
    const build = async ({ orders }) => {
      // Another run replaces the input that this step has been given, and then all that can expire does.
      await runWell({ assets: ['orders'], fullRefresh: true });
      await vacuum(workspace, { keepDays: 0, thorough: true });
      return sql`from ${orders}`;
    };
    writeOrders(input, '2025-03-02', '3,08:30:00,north,333');
    await deploy(shop(salesOf(ordersWith(), { sql: undefined, build, retries: 0, concurrency: 1 })));
    await expectAmounts(AMOUNTS.with(2, [3, 333]));
  });

  test('is done by a run, after `keepVersionsDays`', async () => {
    const { deploy, runWell, lake } = await builtShop();
    await deploy(shop(timesTen()));
    expect(dataFiles(lake, 'sales')).toHaveLength(6);
    await deploy({ ...shop(timesTen()), keepVersionsDays: 0 });
    await runWell({ assets: ['orders'], fullRefresh: true });
    expect(dataFiles(lake, 'sales')).toHaveLength(3);
  });

  test("deletes a long log's old commits, and the log goes on", async () => {
    const { workspace, manifests, runWell, expectAmounts, lake } = await archivedShop();
    const put = await manifests('orders');
    const log = workspace.lake.log('orders');
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() - 9 * DAY_MS);
    onTestFinished(() => clock.mockRestore());
    for (let n = 0; n < 50; n++) await log.commit({ runId: `run-${n}`, operation: 'build', put, basedOn: null });
    clock.mockRestore();

    await vacuum(workspace, { keepDays: 0 });
    expect(readdirSync(join(lake, '_starloom/tables/orders/_log')).length).toBeLessThan(25);
    expect(await listVersions(workspace.lake, 'orders')).toMatchObject([
      { runId: 'run-49', rows: 4, rowsChange: null },
    ]);
    await runWell({ fullRefresh: true });
    await expectAmounts(AMOUNTS);
  });
});

test('a dropped table leaves the Hive folders, and can be restored until it expires', async () => {
  const project = await archivedShop();
  const { workspace, redefine, runWell, expectAmounts, lake } = project;
  const restoreTo = await latestRun(project);
  await expect(dropAsset(workspace, 'sales')).rejects.toThrow(/still has sales/);
  await redefine(shop(ordersWith()));
  expect(await abandonedAssets(workspace)).toEqual([{ asset: 'sales', partitions: 3, rows: 4 }]);
  await expect(dropAsset(workspace, '../sales')).rejects.toThrow(/These can be dropped: sales/);
  await dropAsset(workspace, 'sales');
  expect([await abandonedAssets(workspace), hiveFolders(lake, 'sales')]).toEqual([[], []]);

  await redefine(shop(salesOf()));
  await runWell({ assets: ['sales'], restoreTo });
  await expectAmounts(AMOUNTS);
});

test('the commands read an earlier version with its own columns, and exit 2 for one that is not there', async () => {
  const { amount: _, ...others } = SALE_COLUMNS;
  const project = await builtShop(
    shop(
      salesOf(ordersWith(), {
        columns: { ...others, cents: SALE_COLUMNS.amount },
        sql: ({ orders }) => sql`select *, amount as cents from ${orders}`,
      }),
    ),
  );
  const first = await latestRun(project);
  await project.deploy(shop(salesOf()));
  await project.close();
  const commands = shopCommands(project);
  const finish = (...args: string[]) => commands.finish(...args);

  const total = (when: string) =>
    finish('sql', 'select sum(cents) as total from sales', '--format', 'csv', '--as-of', when);
  expect(await total(first)).toMatchObject({ code: 0, stdout: 'total\n4123\n' });
  expect((await finish('history', 'sales')).stdout).toMatch(
    new RegExp(`its definition changed\\n.*${first} .* \\+4 +first built`),
  );
  expect(await finish('vacuum', '--keep-days', '0')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Deleted 3 files'),
  });
  expect(await total(first)).toMatchObject({ code: 2, stderr: expect.stringContaining('starloom history sales') });
});
