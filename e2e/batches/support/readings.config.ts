// A file and a total for each hour. The query of an hour that has a negative reading runs until `hold.csv` says 0.
import { join } from 'node:path';
import { bigint, check, defineConfig, hourly, input, int, source, sql, table, timestamp } from 'starloom';

export const readings = source({
  name: 'readings',
  path: 'readings',
  partitions: hourly('at'),
  columns: { at: timestamp().notNull(), value: int() },
});

export const totalsOver = (folder: string) =>
  table({
    name: 'totals',
    from: { readings: input(readings, { whole: false }) },
    partitions: hourly('hour_start'),
    columns: { hour_start: timestamp().key(), total: bigint() },
    sql: ({ readings }) => sql`
      select date_trunc('hour', "at") as hour_start, sum(value) + (
        select count(*) from ${readings}, read_csv(${join(folder, 'hold.csv')}, columns = {n: 'bigint'}), range(n)
        where value < 0
      ) as total
      from ${readings} group by 1`,
    checks: [check.rows('the total is under a million', sql`total < 1000000`)],
  });

export default defineConfig({ assets: [totalsOver(process.env.STARLOOM_INPUT ?? '')] });
