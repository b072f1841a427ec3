import { bigint, decimal, int, interval, source, text, timestamp, uuid } from 'starloom';
import { fromPostgres } from 'starloom/postgres';

const appTable = (table: string) => fromPostgres({ url: process.env.APP_DATABASE_URL, table });

export const plans = source({
  name: 'plans',
  pull: appTable('plans'),
  columns: { id: text().key(), price: decimal(8, 2).notNull(), billed_every: interval().notNull() },
});

export const customers = source({
  name: 'customers',
  pull: appTable('customers'),
  // It dates the versions in the history. A change that leaves it alone still arrives.
  cursor: 'updated_at',
  deletes: 'follow',
  columns: { id: uuid().key(), name: text().notNull(), country: text(), updated_at: timestamp().notNull() },
});

export const subscriptions = source({
  name: 'subscriptions',
  pull: appTable('subscriptions'),
  columns: {
    id: bigint().key(),
    customer_id: uuid().notNull(),
    plan_id: text().notNull(),
    seats: int().notNull(),
    ends_at: timestamp().notNull(),
  },
});
