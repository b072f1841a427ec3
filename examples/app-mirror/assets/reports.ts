import { bigint, decimal, scd2, sql, table, text } from 'starloom';
import { customers, plans, subscriptions } from './app.ts';

export const customerHistory = scd2({ name: 'customer_history', from: customers });

export const mrr = table({
  name: 'mrr',
  description: 'Monthly recurring revenue of the subscriptions that have not ended, by plan.',
  from: { subscriptions, plans },
  columns: { plan: text().key(), customers: bigint(), mrr: decimal(14, 2) },
  sql: ({ subscriptions, plans }) => sql`
    select plan_id as plan, count(distinct customer_id) as customers,
      round(sum(seats * price / (12 * year(billed_every) + month(billed_every))), 2) as mrr
    from ${subscriptions} as subscribed join ${plans} as priced on priced.id = plan_id
    where ends_at > now()
    group by plan_id`,
});
