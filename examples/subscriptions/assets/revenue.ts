import { daily, date, int, scd2, sql, table, text } from 'starloom';
import { money, payments, subscriptions } from './sources.ts';

export const timeZone = 'America/New_York';

export const plans = scd2({ name: 'plans', group: 'finance', from: subscriptions });

export const revenue = table({
  name: 'revenue',
  description: 'Each payment on its local day, with the plan that its customer had then.',
  group: 'finance',
  owner: 'finance-team',
  from: { payments, plans },
  partitions: daily('day', { timeZone }),
  columns: { payment_id: int().key(), day: date().notNull(), tenant: text().notNull(), plan: text(), amount: money() },
  sql: ({ payments, plans }) => sql`
    select payment_id, ${sql.local(payments.column.paid_at, timeZone)}::date as day, tenant, plan, amount
    from ${payments} as paid
    left join ${plans} as held
      on held.customer_id = paid.customer_id and paid_at >= valid_from and (paid_at < valid_to or valid_to is null)`,
});
