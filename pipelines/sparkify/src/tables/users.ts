import { check, input, int, sql, table, text } from 'starloom';
import { userMonths } from './user-months.ts';
import { UNKNOWN_NAME } from '../unknown.ts';

export const users = table({
  name: 'users',
  description: 'Each logged-in user, as of their latest event on any page.',
  from: { userMonths: input(userMonths, { lastGood: true }) },
  columns: {
    user_id: int().key(),
    first_name: text().notNull(),
    last_name: text().notNull(),
    gender: text(),
    level: text(),
  },
  sql: ({ userMonths }) => sql`
    select
      user_id,
      coalesce(first_name, ${UNKNOWN_NAME}) as first_name,
      coalesce(last_name, ${UNKNOWN_NAME}) as last_name,
      gender,
      level
    from ${userMonths}
    qualify row_number() over (partition by user_id order by ts desc) = 1`,
  checks: [
    check.rows('level is free or paid', sql`level in ('free', 'paid')`, { severity: 'warn' }),
    check.rows('gender is M or F', sql`gender in ('M', 'F')`, { severity: 'warn' }),
  ],
});
