import { input, int, monthly, sql, table, text, timestamp } from 'starloom';
import { events } from '../sources/events.ts';

export const userMonths = table({
  name: 'user_months',
  description:
    "Each logged-in user's last event of each month, so that a new day makes `users` read only its own month.",
  // Every month of songplays refers to `users`, so one bad day must not block it.
  from: { events: input(events, { lastGood: true, whole: false }) },
  partitions: monthly('ts'),
  columns: {
    user_id: int().key(),
    ts: timestamp().key(),
    first_name: text(),
    last_name: text(),
    gender: text(),
    level: text(),
  },
  sql: ({ events }) => sql`
    select user_id, ts, first_name, last_name, gender, level
    from ${events}
    semi join (select user_id, max(ts) as ts from ${events} group by user_id) using (user_id, ts)
    qualify row_number() over (partition by user_id order by session_id desc, item_in_session desc) = 1`,
});
