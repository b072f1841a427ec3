import { bigint, daily, double, int, source, sql, text, timestamp } from 'starloom';
import { maxRejects } from './max-rejects.ts';

export const events = source({
  name: 'events',
  description: "The app's event logs, staged by the day in each file's path.",
  path: 'log_data',
  partitions: daily('ts'),
  cleanText: true,
  columns: {
    ts: timestamp().key(),
    user_id: int().from('userId').key().nullable().describe('Null when logged out.'),
    session_id: bigint().from('sessionId').key().nullable(),
    item_in_session: int().from('itemInSession').key().nullable(),
    page: text().notNull().spelled('NextSong'),
    artist: text(),
    song: text(),
    length: double().from('length', 'duration').describe('Seconds.'),
    level: text().spelled('free', 'paid'),
    first_name: text().from('firstName'),
    last_name: text().from('lastName'),
    gender: text().spelled('M', 'F'),
    location: text(),
    user_agent: text().from('userAgent'),
  },
  ignore: ['auth', 'method', 'status', 'registration'],
  maxRejects,
  reject: [
    { when: sql`page = 'NextSong' and user_id is null`, reason: 'a play has no user' },
    {
      when: sql`ts < timestamp '1990-01-01' or ts >= timestamp '2100-01-01'`,
      reason: 'ts is not between 1990 and 2100',
    },
  ],
});
