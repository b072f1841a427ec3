import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { daily, hourly, int, keyed, monthly, StarloomError, sql, table, timestamp } from 'starloom';
import { expect, test } from 'vitest';
import { lakeRows } from '../../support/reference.ts';
import { ORDER_COLUMNS, ordersWith, SALE_COLUMNS, salesOf, shop, Warehouse, WatchedSales } from '../support/shop.ts';
import { AMOUNTS, DAYS, hiveFolders, startShopSuite, writeOrders, writeRaw } from '../support/shop-suite.ts';

const { archivedShop, newShop } = await startShopSuite({ direct: true });

const LAYOUTS = {
  day: { partitions: daily('sold_at'), folders: DAYS.map((day) => `date=${day}`) },
  month: { partitions: monthly('sold_at'), folders: ['year=2025/month=3', 'year=2025/month=4'] },
  key: { partitions: keyed('region', ['north', 'south']), folders: ['region=north', 'region=south'] },
  none: { partitions: undefined, folders: ['.'] },
};
type Layout = keyof typeof LAYOUTS;

const by = (layout: Layout) => ({ partitions: LAYOUTS[layout].partitions });

test.each<Layout[]>([
  ['day', 'month', 'none', 'key'],
  ['key', 'none', 'month', 'day'],
  ['month', 'key', 'day', 'none'],
])('a table and its sink go from %s to %s, %s and %s with no prune', async (first, ...later) => {
  const warehouse = new Warehouse();
  const shopBy = (layout: Layout) => shop(warehouse.sinkOf(salesOf(ordersWith(), by(layout))));
  const { deploy, expectAmounts, unfresh, lake } = await archivedShop(shopBy(first));
  for (const layout of later) {
    await deploy(shopBy(layout));
    await expectAmounts(AMOUNTS);
    expect(hiveFolders(lake, 'sales')).toEqual(LAYOUTS[layout].folders);
    expect(warehouse.contents(), layout).toEqual({ files: AMOUNTS, table: AMOUNTS });
    expect(await unfresh()).toEqual({});
  }
});

test.each<[Layout, Layout, string]>([
  ['day', 'month', '2025-04'],
  ['none', 'key', 'south'],
])('from %s to %s, readers keep the whole old layout while the partition %s fails', async (before, after, broken) => {
  const sales = new WatchedSales();
  const { redefine, run, runWell, expectAmounts, lake, input } = await archivedShop(
    shop(sales.of(ordersWith(), by(before))),
  );
  // Only the new layout has this amount, in a partition that does not fail.
  writeOrders(input, '2025-03-02', '3,08:30:00,north,333');
  sales.broken.add(broken);
  await redefine(shop(sales.of(ordersWith(), by(after))));
  expect((await run()).failed).toEqual([`sales ${broken}`]);
  await expectAmounts(AMOUNTS);
  expect(hiveFolders(lake, 'sales')).toEqual(LAYOUTS[before].folders);

  sales.broken.clear();
  await runWell();
  await expectAmounts(AMOUNTS.with(2, [3, 333]));
  expect(hiveFolders(lake, 'sales')).toEqual(LAYOUTS[after].folders);
});

test('a change of partitions that is undone halfway leaves the table as it was', async () => {
  const sales = new WatchedSales();
  const { redefine, run, deploy, expectAmounts, unfresh, lake } = await archivedShop(shop(sales.of()));
  sales.broken.add('2025-04');
  await redefine(shop(sales.of(ordersWith(), by('month'))));
  expect((await run()).failed).toEqual(['sales 2025-04']);
  await deploy(shop(sales.of()));
  await expectAmounts(AMOUNTS);
  expect([hiveFolders(lake, 'sales'), await unfresh()]).toEqual([LAYOUTS.day.folders, {}]);
});

test("a narrowed run builds all of a table's new partitions", async () => {
  const { deploy, expectAmounts, unfresh, lake } = await archivedShop();
  await deploy(shop(salesOf(ordersWith(), by('month'))), { partitions: ['2025-04'] });
  await expectAmounts(AMOUNTS);
  expect([hiveFolders(lake, 'sales'), await unfresh()]).toEqual([LAYOUTS.month.folders, {}]);
});

test('while a table moves to another time column, its Hive folders keep the old days', async () => {
  const sales = new WatchedSales();
  const byColumn = (column: string) =>
    shop(
      sales.of(ordersWith(), {
        partitions: daily(column),
        columns: { ...SALE_COLUMNS, booked_at: timestamp() },
        build: async ({ orders }, { partition }) => {
          if (sales.broken.has(partition.key)) throw new StarloomError('data', 'This partition is broken.');
          return sql`select *, sold_at as booked_at from ${orders}`;
        },
      }),
    );
  const { redefine, run, runWell, warnings, expectAmounts, lake, input } = await archivedShop(byColumn('sold_at'));
  writeOrders(input, '2025-03-02', '3,08:30:00,north,333');
  sales.broken.add('2025-04-01');
  await redefine(byColumn('booked_at'));
  const narrowed = await run({ partitions: ['2025-03-02'] });
  expect([narrowed.failed, await warnings(narrowed)]).toEqual([
    ['sales 2025-04-01'],
    [expect.stringContaining('still get it as it was')],
  ]);
  expect((await lakeRows(lake, 'sales', ['id', 'amount'])).sort()).toEqual(AMOUNTS);

  sales.broken.clear();
  await runWell();
  await expectAmounts(AMOUNTS.with(2, [3, 333]));
});

test('a narrowed run stages all of a source whose time column has changed', async () => {
  const shopBy = (column: string) => {
    const orders = ordersWith({ columns: { ...ORDER_COLUMNS, sent_at: timestamp() }, partitions: daily(column) });
    return shop(
      salesOf(orders, {
        partitions: monthly('sold_at'),
        sql: ({ orders }) => sql`select * replace (${sql.id(column)} as sold_at) from ${orders}`,
      }),
    );
  };
  const { runWell, deploy, expectAmounts, input, lake } = await newShop(shopBy('sold_at'));
  rmSync(join(input, 'orders'), { recursive: true });
  writeRaw(input, 'orders/2025-03-05.csv', 'id,sold_at,sent_at,region,amount');
  writeRaw(
    input,
    'orders/2025-02-28.csv',
    'id,sold_at,sent_at,region,amount',
    '1,2025-02-28 08:00:00,2025-03-01 08:00:00,north,100',
  );
  await runWell();
  await deploy(shopBy('sent_at'), { partitions: ['2025-03'] });
  expect(await lakeRows(lake, 'sales/year=2025/month=3', ['id'])).toEqual([[1]]);
  await runWell();
  await expectAmounts([[1, 100]]);
});

test('a source keeps its archived rows from days to months, to no partitions, and back', async () => {
  const shopBy = (layout: Layout) => shop(salesOf(ordersWith(by(layout)), by('none')));
  const { deploy, expectAmounts, manifests, unfresh } = await archivedShop(shopBy('day'));
  const keys = { month: ['2025-03', '2025-04'], none: [null], day: DAYS };
  for (const layout of ['month', 'none', 'day'] as const) {
    await deploy(shopBy(layout));
    await expectAmounts(AMOUNTS);
    expect((await manifests('orders')).map(({ partition }) => partition).sort()).toEqual(keys[layout]);
    expect(await unfresh()).toEqual({});
  }
});

test.each(['orders', 'sales'] as const)('a new hourly reader of %s makes nothing else stale', async (name) => {
  const orders = ordersWith();
  const inputs = { orders, sales: salesOf(orders) };
  const sums = (grain: 'hour' | 'month') =>
    table({
      name: `by_${grain}`,
      from: { rows: inputs[name] },
      partitions: { hour: hourly, month: monthly }[grain]('period'),
      columns: { period: timestamp().key(), amount: int() },
      sql: ({ rows }) =>
        sql`select date_trunc(${grain}, sold_at) as period, sum(amount) as amount from ${rows} group by all`,
    });
  const { redefine, runWell, unfresh, sql: ask, input } = await archivedShop(shop(inputs.sales, sums('month')));
  const hours = () => ask("select strftime(period, '%m-%d %H'), amount from by_hour order by all");
  const others = (ids: string[]) => ids.filter((id) => !id.startsWith('by_hour'));

  await redefine(shop(inputs.sales, sums('month'), sums('hour')));
  expect(others(Object.keys(await unfresh()))).toEqual([]);
  expect(others((await runWell()).built)).toEqual([]);
  const firstDay = [
    ['03-01 08', 100],
    ['03-01 09', 20],
  ];
  expect(await hours()).toEqual([...firstDay, ['03-02 08', 3], ['04-01 10', 4000]]);
  expect(await unfresh()).toEqual({});

  writeOrders(input, '2025-03-02', '3,11:30:00,north,3');
  await runWell();
  expect(await hours()).toEqual([...firstDay, ['03-02 11', 3], ['04-01 10', 4000]]);
});
