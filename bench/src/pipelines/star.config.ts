import { bigint, daily, defineConfig, int, source, sql, table, text, timestamp } from 'starloom';

/** A star schema: each day's orders look up their customers. Nothing reads `score`. */
const orders = source({
  name: 'orders',
  path: 'orders',
  partitions: daily('ordered_at'),
  columns: { order_id: bigint().notNull(), ordered_at: timestamp().notNull(), customer_id: int(), cents: int() },
});

const customers = source({
  name: 'customers',
  path: 'customers',
  columns: { customer_id: int().key(), name: text(), region: text(), score: int() },
});

const sales = table({
  name: 'sales',
  from: { orders, customers },
  partitions: daily('ordered_at'),
  columns: { order_id: bigint().key(), ordered_at: timestamp(), customer_id: int(), cents: int(), region: text() },
  sql: ({ orders, customers }) => sql`
    select order_id, ordered_at, customer_id, cents, region from ${orders} left join ${customers} using (customer_id)`,
});

export default defineConfig({ name: 'Star', assets: [sales] });
