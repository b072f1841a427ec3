import { int, sql, text } from 'starloom';
import { expect, test } from 'vitest';
import { lakeRows } from '../../support/reference.ts';
import { ORDER_COLUMNS, ordersWith, SALE_COLUMNS, salesOf, shop } from '../support/shop.ts';
import { AMOUNTS, DAYS, startShopSuite, writeOrders } from '../support/shop-suite.ts';

const { archivedShop, builtShop, newShop } = await startShopSuite({ direct: true });
const { amount: _, ...OTHER_COLUMNS } = ORDER_COLUMNS;

/** The shop with other columns in its source, and the expression that `sales` then takes its amount from. */
function shopWith(columns: object, amount: string) {
  const orders = ordersWith({ columns: { ...OTHER_COLUMNS, ...columns } });
  return shop(
    salesOf(orders, {
      sql: ({ orders }) => sql`select id, sold_at, region, ${sql.raw(amount)} as amount from ${orders}`,
    }),
  );
}

test("a source's renamed column keeps its archived values", async () => {
  const { deploy, expectAmounts } = await archivedShop();
  for (const name of ['cents', 'price']) {
    await deploy(shopWith({ [name]: int().notNull().from('amount') }, name));
    await expectAmounts(AMOUNTS);
  }
});

test('two columns that swap their names keep the values of their own raw fields', async () => {
  const { deploy, sql: ask } = await archivedShop(shopWith({ a: text().from('amount'), region: text() }, 'a'));
  await deploy(shopWith({ a: text().from('region'), region: text().from('amount') }, 'length(a)'));
  expect(await ask('select region, amount from sales order by id')).toEqual(
    AMOUNTS.map(([, amount]) => [String(amount), 5]),
  );
});

test('a column that is dropped and added back has its archived values again', async () => {
  const { deploy, expectAmounts, input } = await archivedShop();
  const without = shopWith({}, '0');
  await deploy(without, { fullRefresh: true });
  await expectAmounts(AMOUNTS.map(([id]) => [id, 0]));

  // This file is staged while the column is not declared, and is still there to be read again.
  writeOrders(input, '2025-04-02', '5,10:00:00,north,5');
  await deploy(without);
  await deploy(shopWith({ cents: int().from('amount') }, 'cents'));
  await expectAmounts([...AMOUNTS, [5, 5]]);
});

test('archived records that a key had hidden come back when it is dropped', async () => {
  const salesKeyedBy = (id: ReturnType<typeof int>) =>
    shop(salesOf(ordersWith({ columns: { ...ORDER_COLUMNS, id } }), { columns: { ...SALE_COLUMNS, id: int() } }));
  const { runWell, deploy, archive, sql: ask, input } = await newShop(salesKeyedBy(int().key()));
  const firstDay = async () => (await ask("select amount from sales where sold_at < '2025-03-02' order by all")).flat();
  writeOrders(input, '2025-03-01', '1,08:10:00,north,100', '1,09:20:00,north,101');
  await runWell();
  archive('2025-03-01');
  expect(await firstDay()).toEqual([101]);
  await deploy(salesKeyedBy(int()));
  expect(await firstDay()).toEqual([100, 101]);
  await deploy(salesKeyedBy(int().key()));
  expect(await firstDay()).toEqual([101]);
});

test("a table's Hive folder never mixes a column's old and new types", async () => {
  const { deploy, runWell, warnings, unfresh, lake } = await builtShop();
  // File by file, since a reader of them all would cast the rest to the type of the first.
  const published = async () =>
    (await Promise.all(DAYS.map((day) => lakeRows(lake, `sales/date=${day}`, ['amount'])))).flat(2).sort();
  const amounts = AMOUNTS.map(([, amount]) => amount).sort();

  const asText = shop(salesOf(ordersWith(), { columns: { ...SALE_COLUMNS, amount: text() } }));
  const narrowed = await deploy(asText, { partitions: ['2025-03-02'] });
  expect(narrowed.built).toEqual(['sales 2025-03-02']);
  expect(await published()).toEqual(amounts);
  expect(await warnings(narrowed)).toContainEqual(expect.stringContaining('sales'));

  const rest = await runWell();
  expect(await published()).toEqual(amounts.map(String));
  expect([await warnings(rest), await unfresh()]).toEqual([[], {}]);
});
