import { text } from 'starloom';
import { describe, expect, test } from 'vitest';
import { changedPaths, fileMarks } from '../support/file-marks.ts';
import { ordersWith, SALE_COLUMNS, salesOf, shop, Warehouse, WatchedSales } from '../support/shop.ts';
import {
  AMOUNTS,
  DAYS,
  hiveFolders,
  shopCommands,
  startShopSuite,
  writeOrders,
  writeRaw,
} from '../support/shop-suite.ts';

const { archivedShop, builtShop } = await startShopSuite({ direct: true });

test.each([
  { kind: 'source', orders: { name: 'purchases', was: 'orders' } },
  { kind: 'table', sales: { name: 'revenue', was: 'sales' } },
  { kind: 'sink', copy: { name: 'backup', was: 'copy' } },
])('a $kind that is renamed with `was`, and then renamed back, keeps its data and builds nothing', async (renamed) => {
  const [sales, warehouse] = [new WatchedSales(), new Warehouse()];
  const before = shop(warehouse.sinkOf(sales.of()));
  const after = shop(warehouse.sinkOf(sales.of(ordersWith(renamed.orders), renamed.sales), renamed.copy));
  const { deploy, expectAmounts, unfresh, lake, input } = await archivedShop(before);
  const newName = renamed.sales?.name ?? 'sales';
  const filledFolders = () => ['revenue', 'sales'].filter((name) => hiveFolders(lake, name).length > 0);
  const newCalls = () => [...sales.calls.splice(0), ...warehouse.calls.splice(0)];
  newCalls();

  await deploy(after);
  expect([newCalls(), await unfresh(), filledFolders()]).toEqual([[], {}, [newName]]);
  await expectAmounts(AMOUNTS, newName);

  // What is built under the new name has to survive the undoing too.
  writeOrders(input, '2025-04-02', '5,10:00:00,north,5');
  await deploy(after);
  expect(newCalls()).toEqual(['2025-04-02', '2025-04-02']);

  await deploy(before);
  expect([newCalls(), await unfresh(), filledFolders()]).toEqual([[], {}, ['sales']]);
  await expectAmounts([...AMOUNTS, [5, 5]]);

  await deploy(before, { fullRefresh: true });
  await expectAmounts([...AMOUNTS, [5, 5]]);
});

test('a source that is renamed twice keeps its archived rows', async () => {
  const { deploy, expectAmounts } = await archivedShop();
  await deploy(shop(salesOf(ordersWith({ name: 'purchases', was: 'orders' }))));
  await deploy(shop(salesOf(ordersWith({ name: 'receipts', was: 'purchases' }))), { fullRefresh: true });
  await expectAmounts(AMOUNTS);
});

test('`was` can be taken out once a run has seen it', async () => {
  const { deploy, expectAmounts, manifests } = await archivedShop();
  await deploy(shop(salesOf(ordersWith({ name: 'purchases', was: 'orders' }))));
  expect((await deploy(shop(salesOf(ordersWith({ name: 'purchases' }))))).built).toEqual([]);
  expect((await manifests('purchases')).map(({ partition }) => partition).sort()).toEqual(DAYS);
  await expectAmounts(AMOUNTS);
});

test('a new source that merely has the earlier name of a removed one takes none of its rows', async () => {
  const { deploy, manifests, input } = await archivedShop();
  await deploy(shop(salesOf(ordersWith({ name: 'purchases', was: 'orders' }))));
  writeRaw(input, 'returns/2025-05-01.csv', 'id,sold_at,region,amount', '9,2025-05-01 10:00:00,north,9');
  await deploy(shop(ordersWith({ path: 'returns' })));
  expect([(await manifests('orders')).length, (await manifests('purchases')).length]).toEqual([1, 3]);
});

test('`was` that is added only after a run under the new name still brings the archived rows', async () => {
  const { deploy, expectAmounts, input } = await archivedShop();
  writeOrders(input, '2025-04-02', '5,10:00:00,north,5');
  await deploy(shop(ordersWith({ name: 'purchases' })));
  await deploy(shop(salesOf(ordersWith({ name: 'purchases', was: 'orders' }))));
  await expectAmounts([...AMOUNTS, [5, 5]]);
});

test('`was` that names an asset of another kind is refused', async () => {
  const { redefine, run } = await builtShop();
  await redefine(shop(ordersWith(), ordersWith({ name: 'more', was: 'sales' })));
  expect((await run()).error).toMatchObject({ type: 'usage', message: expect.stringContaining('which is a table') });
});

test('a table whose export is held back keeps its Hive folders, and is not renamed', async () => {
  const { deploy, redefine, run, lake } = await builtShop();
  const columns = { ...SALE_COLUMNS, amount: text() };
  await deploy(shop(salesOf(ordersWith(), { columns })), { partitions: ['2025-04'] });
  await redefine(shop(salesOf(ordersWith(), { columns, name: 'revenue', was: 'sales' })));
  expect((await run()).error).toMatchObject({ type: 'usage', message: expect.stringContaining('the type of amount') });
  expect(hiveFolders(lake, 'sales')).toHaveLength(3);
});

describe('a source that is renamed without `was`', () => {
  const renamed = shop(salesOf(ordersWith({ name: 'purchases' })));

  test('is refused when that would lose archived rows, and the fix that it names works', async () => {
    const project = await archivedShop();
    const before = fileMarks(project.lake);
    const refusal = await shopCommands(project, { SHOP_SOURCE: 'purchases' }).finish('run');
    expect(refusal).toMatchObject({ code: 2, stderr: expect.stringContaining("was: 'orders'") });
    expect(changedPaths(before, fileMarks(project.lake))).toEqual([]);

    await project.deploy(shop(salesOf(ordersWith({ name: 'purchases', was: 'orders' }))));
    await project.expectAmounts(AMOUNTS);
  });

  test('goes on without those rows under a prune', async () => {
    const { redefine, run, runWell, expectAmounts } = await archivedShop();
    await redefine(renamed);
    expect((await run()).error).toMatchObject({ type: 'usage' });
    await runWell({ prune: true });
    await expectAmounts(AMOUNTS.slice(2));
    expect((await runWell()).built).toEqual([]);
  });

  test('is staged again when all its files are still there', async () => {
    const { deploy, expectAmounts } = await builtShop();
    await deploy(renamed);
    await expectAmounts(AMOUNTS);
  });
});
