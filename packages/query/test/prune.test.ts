import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planQuery } from '../src/plan/plan-query.ts';
import { withSharedEngine } from '../src/shared-engine.ts';
import { MONTHS, openShop } from './shop.ts';

const shop = await openShop();
const ALL = '11 12 1';

async function monthsRead(query) {
  const { files } = await planQuery(shop, query);
  const read = (await shop.lake.manifests('orders')).filter(({ data }) =>
    files.some((path) => path.endsWith(data.key)),
  );
  return read.map(({ pathValues }) => pathValues.month).join(' ');
}

test.each([
  ['from orders where year = 2018 and month = 12', '12'],
  ["from orders o where o.month in (1, '11') and note = 'n1'", '11 1'],
  ['from orders where (year = 2018 and month = 11) or 2018 < year', '11 1'],
  ["from orders where placed >= '2018-12-01' and placed < date '2019-01-01'", '12'],
  ["from orders where placed::date = '2018-11-30'", '11'],
  ["from orders where date_trunc('month', placed) = timestamptz '2019-01-01'", '1'],
  ['from orders where extract(year from placed) <> 2018', '1'],
  ["from orders where placed between date '2019-01-20' - interval 30 day and now()", '12 1'],
  ['from orders where placed > current_date - 7', ''],
  ['from stock join orders on id = file_index where month = 1', '1'],
  ['with a as (from orders where month = 1) from a union all from orders where month = 11', '11 1'],
  ['describe orders', ''],
  ['from stock', ''],
  ["from orders where month = 1 or note = 'n1'", ALL],
  ['from orders where month(placed) = 1', ALL],
  ['from orders where month = id', ALL],
  ['from orders where month = 1 and id > (select min(id) from orders)', ALL],
  ['from orders a, orders b where a.month = 1', ALL],
  ['from orders t(month, b, c, d, e) where month = 1', ALL],
  ['from stock asof join orders on file_index >= id where month = 1', ALL],
  ['from orders positional join stock where month = 1', ALL],
  ['from (select 1 as month) anti join orders on id = 1 where month = 1', ALL],
  ['with orders as (select * replace (1 as month) from orders) from orders where month = 1', ALL],
  ["from orders where month = 'soon'", ALL],
])('%s reads the months [%s]', async (query, months) => {
  expect(await monthsRead(query)).toBe(months);
});

test('keyed partitions and rejects are pruned too', async () => {
  expect((await planQuery(shop, "from stock where region = 'o''/hare'")).files).toHaveLength(1);
  expect((await planQuery(shop, "from rejects where partition > '2018-11-01'")).files).toHaveLength(1);
});

test('pruning never changes an answer', async () => {
  const times = MONTHS.flatMap((month) => [
    `'${month}-01'`,
    `timestamp '${month}-01' - interval '1 microsecond'`,
    `date '${month}-15'`,
  ]);
  const compared = (terms, values) =>
    fc
      .tuple(
        fc.constantFrom(...terms),
        fc.constantFrom('=', '<>', '<', '<=', '>', '>=', 'is distinct from'),
        fc.constantFrom(...values),
        fc.constantFrom(...values),
      )
      .chain(([term, by, a, b]) =>
        fc.constantFrom(
          `${term} ${by} ${a}`,
          `${a} ${by} ${term}`,
          `${term} between ${a} and ${b}`,
          `${term} in (${a}, ${b})`,
        ),
      );
  const { filter } = fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 2 },
      compared(['o.placed', 'o.placed::date', "date_trunc('week', o.placed)"], times),
      compared(['o.month', 'o.year', 'year(o.placed)', 'o.id'], ['1', '11', '12', '2018', '2019', '11.5', 'null']),
      fc
        .tuple(tie('filter'), fc.constantFrom('and', 'or', 'and not'), tie('filter'))
        .map((parts) => `(${parts.join(' ')})`),
    ),
  }));
  const from = fc.constantFrom(
    'orders o',
    'range(12) left join orders o on id = range',
    'orders o full join range(5) on id = range',
  );
  const [everything] = (await planQuery(shop, 'from orders')).views;

  await withSharedEngine(undefined, (db) =>
    fc.assert(
      fc.asyncProperty(from, filter, async (tables, condition) => {
        const query = `select count(*), list(id order by id) from ${tables} where ${condition}`;
        const answer = async ({ select }) =>
          (await db.connection.runAndReadAll(`with orders as (${select}) ${query}`)).getRowsJson();
        expect(await answer((await planQuery(shop, query)).views[0])).toEqual(await answer(everything));
      }),
      { seed: 7, numRuns: 150 },
    ),
  );
});
