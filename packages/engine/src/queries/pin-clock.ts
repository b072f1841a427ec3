import { type Database, sql } from '@starloom/core';

/** Makes a session's clock stand at one time. Its own macros come before DuckDB's functions of the same names. */
export async function pinClock(db: Database, timeMs: number): Promise<void> {
  const time = new Date(timeMs);
  const instant = sql`make_timestamptz(epoch_us(${time}))`;
  const macros = [
    ...['now', 'get_current_timestamp', 'transaction_timestamp'].map((name) => sql`${sql.id(name)}() as ${instant}`),
    ...['current_date', 'today'].map((name) => sql`${sql.id(name)}() as ${time}::date`),
    sql`current_localtimestamp() as ${time}`,
    sql`current_localtime() as ${time}::time`,
    sql`get_current_time() as ${instant}::timetz`,
    sql`age(since) as system.main.age(${time}::date, since), (until, since) as system.main.age(until, since)`,
  ];
  await db.run(
    sql.join(
      macros.map((macro) => sql`create or replace temp macro ${macro}`),
      '; ',
    ),
  );
}
