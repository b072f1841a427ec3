import { daily, date, previous, sql, table, text } from 'starloom';
import { revenue, timeZone } from './revenue.ts';
import { money } from './sources.ts';

export const balances = table({
  name: 'balances',
  description: 'What each tenant has taken in by the end of each day.',
  group: 'finance',
  owner: 'finance-team',
  from: { revenue, before: previous() },
  partitions: daily('day', { timeZone }),
  columns: { day: date().key(), tenant: text().key(), balance: money() },
  sql: ({ revenue, before }, { partition }) => sql`
    select ${partition.key} as day, tenant, sum(amount) as balance
    from (select tenant, amount from ${revenue} union all select tenant, balance from ${before})
    group by tenant`,
});
