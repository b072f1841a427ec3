import { sql as duck } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import fc from 'fast-check';
import {
  bigint,
  daily,
  hourly,
  input,
  int,
  keyed,
  monthly,
  previous,
  source,
  sql,
  table,
  text,
  timestamp,
  weekly,
} from 'starloom';
import { expect, onTestFinished, test } from 'vitest';
import { openDirect } from '../support/direct.ts';

const GRAINS = { hour: hourly, day: daily, week: weekly, month: monthly };
/** Each with an instant near a change of its clocks or, if it has none, near the turn of a year. */
const ZONES = [
  ['UTC', '2024-12-31T22:00Z'],
  ['America/New_York', '2025-11-02T05:00Z'],
  ['America/Santiago', '2025-09-07T03:00Z'],
  ['Europe/Berlin', '2025-03-30T00:00Z'],
  ['Asia/Kathmandu', '2025-02-28T18:00Z'],
  ['Australia/Lord_Howe', '2025-04-05T14:00Z'],
];
const STEP_MINUTES = { hour: 13, day: 311, week: 2100, month: 9001 };

const calendar = fc.record({ grain: fc.constantFrom(...Object.keys(GRAINS)), zone: fc.constantFrom(...ZONES) });
const record = fc.record({
  id: fc.nat(7),
  steps: fc.integer({ min: -14, max: 14 }),
  shop: fc.constantFrom('a', 'b', null),
  cents: fc.nat(999),
});
const scenario = fc.record({
  calendars: fc.tuple(calendar, calendar, calendar),
  lookBack: fc.nat(2),
  lookAhead: fc.nat(2),
  // A record whose id comes again is a correction, and any may be late for its file.
  deliveries: fc.array(fc.array(record, { minLength: 2, maxLength: 5 }), { minLength: 2, maxLength: 3 }),
});

function pipelineOf({ calendars, lookBack, lookAhead }) {
  const [ofSource, ofCopy, ofReport] = calendars.map(({ grain, zone }) => GRAINS[grain]('ts', { timeZone: zone[0] }));
  const columns = { id: int().key(), ts: timestamp().notNull(), shop: text(), cents: int() };
  const raw = source({ name: 'raw', path: 'in', partitions: ofSource, columns });
  const copyOf = (name, partitions) =>
    table({ name, from: { raw }, partitions, columns, sql: ({ raw }) => sql`from ${raw}` });
  const copy = copyOf('copied', ofCopy);
  const nearby = table({
    name: 'nearby',
    from: { rows: input(copy, { lookBack, lookAhead }) },
    partitions: ofReport,
    columns: { id: int().key(), ts: timestamp(), total: bigint() },
    sql: ({ rows }) => sql`select id, ts, sum(cents) over () as total from ${rows}`,
  });
  const running = table({
    name: 'running',
    from: { copy, before: previous() },
    partitions: ofReport,
    columns: { ts: timestamp().key(), total: bigint() },
    sql: ({ copy, before }, { partition }) =>
      sql`select ${partition.start} as ts, (select coalesce(sum(total), 0) from ${before}) + coalesce(sum(cents), 0) as total from ${copy}`,
  });
  return [nearby, running, copyOf('by_shop', keyed('shop'))];
}

/** The same answers from all the records at once, with DuckDB's own calendar. */
async function expectedOf(db, records, { calendars: [, , { grain, zone }], lookBack, lookAhead }) {
  const values = records.map(
    ({ id, ts, shop, cents }, order) => duck`(${order}, ${id}, ${ts}, ${shop}::varchar, ${cents})`,
  );
  const periodOf = (time) => duck`date_trunc(${grain}, timezone(${zone[0]}, timezone('UTC', ${time})))`;
  const step = STEP_MINUTES[grain];
  await db.run(duck`
    create or replace table latest as select *, ${periodOf(duck`ts`)} as period
      from (values ${duck.join(values)}) as sent(n, id, ts, shop, cents) qualify n = max(n) over (partition by id);
    create or replace table periods as select period, row_number() over (order by period) as place from (
      select distinct ${periodOf(duck`ts`)} as period
      from range(${records[0].ts} - to_minutes(${60 * step}), ${records[0].ts} + to_minutes(${60 * step}), to_minutes(${step})) as times(ts));
    create or replace table placed as from latest join periods using (period)`);
  const rows = async (query) => (await db.all(query)).map(Object.values);
  return {
    copies: await rows(duck`select id, ts::varchar, shop, cents from latest order by id`),
    nearby: await rows(duck`
      select id, sum(cents) over (order by place range between ${lookBack} preceding and ${lookAhead} following)::int
      from placed order by id`),
    running: await rows(duck`
      select (select coalesce(sum(cents), 0)::int from placed where placed.place <= periods.place) from periods
      where place between (select min(place) from placed) and (select max(place) from placed) order by place`),
  };
}

test('partitioned tables equal the same queries over all the data at once', async () => {
  const engine = await openEngine({ threads: 1 });
  onTestFinished(engine.close);
  const db = await engine.connect();
  const property = fc.asyncProperty(scenario, async (drawn) => {
    const { grain, zone } = drawn.calendars[2];
    const project = await openDirect(pipelineOf(drawn));
    const sent = [];
    for (const [index, delivery] of drawn.deliveries.entries()) {
      const records = delivery.map((one) => ({
        ...one,
        ts: new Date(Date.parse(zone[1]) + one.steps * STEP_MINUTES[grain] * 60_000),
      }));
      const hour = new Date(Date.parse(zone[1]) + index * 9 * 86_400_000).toISOString().slice(0, 13);
      project.write({ [`in/${hour}.jsonl`]: records.map(({ steps: _, ...one }) => JSON.stringify(one)).join('\n') });
      sent.push(...records);
      await project.run();

      const expected = await expectedOf(db, sent, drawn);
      for (const name of ['copied', 'by_shop'])
        expect(await project.sql(`select id, ts::varchar, shop, cents from ${name} order by id`), name).toEqual(
          expected.copies,
        );
      expect(await project.sql('select id, total from nearby order by id')).toEqual(expected.nearby);
      expect(await project.sql('select total from running order by ts')).toEqual(expected.running);
    }
    expect(Object.values(await project.statuses()).filter(({ state }) => state !== 'fresh')).toEqual([]);
  });
  const { PROPERTY_SEED = 16, PROPERTY_RUNS = 10 } = process.env;
  await fc.assert(property, { seed: Number(PROPERTY_SEED), numRuns: Number(PROPERTY_RUNS), endOnFailure: true });
}, 600_000);
