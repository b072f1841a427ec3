import { bigint, daily, date, defineConfig, int, source, sql, table, timestamp } from 'starloom';

const readings = source({
  name: 'readings',
  path: 'readings',
  partitions: daily('taken_at'),
  columns: { id: int().key(), taken_at: timestamp().notNull(), value: int() },
});

const days = table({
  name: 'days',
  from: { readings },
  partitions: daily('day'),
  columns: { day: date().key(), readings: bigint() },
  sql: ({ readings }) => sql`select taken_at::date as day, count(*) as readings from ${readings} group by day`,
});

// A function, so that the process that runs functions is watched too.
const total = table({
  name: 'total',
  from: { days },
  columns: { readings: bigint() },
  build: async ({ days }, { db }) =>
    (await db.all(sql`select sum(readings) as sum from ${days}`)).map(({ sum }) => ({ readings: Number(sum) })),
});

export default defineConfig({ name: 'Soak', assets: [total], schedules: [{ name: 'new-files', everySeconds: 10 }] });
