import { bigint, daily, date, defineConfig, double, int, sql, table, text } from 'starloom';
import { python } from 'starloom/python';

const ROWS = Number(process.env.BENCH_ROWS);
const RESULTS = 100_000;

const orders = table({
  name: 'orders',
  columns: { id: bigint(), customer: text(), quantity: int(), price: double() },
  sql: () => sql`
    select range as id, 'Customer ' || hash(range) % 100000 as customer, range % 9 as quantity,
      hash(range + 1) % 10000 / 100 as price
    from range(${ROWS})`,
});

const labels = (name: string, usesOnce: boolean) =>
  table({
    name,
    columns: { id: int().key(), label: text() },
    async *build(_, { once }) {
      const label = (id: number) => `the label of row ${id}`;
      const refuse = () => Promise.reject(new Error('A stored result was asked for again.'));
      const ids = [...Array(RESULTS).keys()];
      // The first build stores them in groups, and those that are timed read them one by one.
      if (process.env.BENCH_STORE)
        for (let from = 0; from < RESULTS; from += 1000)
          await Promise.all(ids.slice(from, from + 1000).map((id) => once(id, () => label(id))));
      for (const id of ids) yield { id, label: usesOnce ? await once<string>(id, refuse) : label(id) };
    },
  });

export default defineConfig({
  assets: [
    python({ name: 'totals', script: 'totals.py', from: { orders } }),
    python({
      name: 'days',
      script: 'days.py',
      partitions: daily('day', { start: '2025-01-01', end: '2025-12-31' }),
      columns: { day: date(), process: int() },
    }),
    labels('with_once', true),
    labels('without_once', false),
  ],
});
