import { daily, input, int, monthly, option, source, sql, table, text, timestamp } from '../src/index.ts';

export const rounding = option.number('rounding', { default: 2 });

export const orders = source({
  name: 'orders',
  path: 'orders',
  partitions: daily('at'),
  columns: { at: timestamp().key(), customer: int() },
});

export const customers = table({
  name: 'customers',
  from: { orders: input(orders, { lastGood: true }) },
  columns: { customer: int().key() },
  sql: ({ orders }) => sql`select distinct customer from ${orders}`,
});

export const sales = table({
  name: 'sales',
  from: { orders },
  partitions: monthly('at'),
  options: { rounding },
  columns: { at: timestamp(), customer: int().references(customers, 'customer') },
  sql: ({ orders }) => sql`select * from ${orders}`,
});

export const report = table({
  name: 'report',
  from: { sales },
  columns: { line: text() },
  sql: ({ sales }) => sql`select count(*) as line from ${sales}`,
});
