import { daily, decimal, int, json, list, source, struct, text, timestamp } from 'starloom';

export const money = () => decimal(18, 2);

export const payments = source({
  name: 'payments',
  description: 'A payment that is corrected comes again, in a later file.',
  group: 'billing',
  path: 'payments',
  partitions: daily('paid_at'),
  newest: 'updated_at',
  columns: {
    payment_id: int().key(),
    tenant: text().notNull(),
    customer_id: int().notNull(),
    amount: money().notNull(),
    items: list(struct({ sku: text(), price: money() })),
    metadata: json(),
    paid_at: timestamp().notNull(),
    updated_at: timestamp().notNull(),
  },
});

export const subscriptions = source({
  name: 'subscriptions',
  description: 'Each export lists the customers whose plan may have changed.',
  group: 'billing',
  path: 'subscriptions',
  newest: 'changed_at',
  columns: { customer_id: int().key(), plan: text().notNull(), changed_at: timestamp().notNull() },
});
