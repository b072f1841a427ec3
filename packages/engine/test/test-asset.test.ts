import {
  bigint,
  boolean,
  check,
  daily,
  date,
  double,
  input,
  int,
  keyed,
  monthly,
  option,
  source,
  sql,
  table,
  text,
  timestamp,
} from 'starloom';
import { testAsset } from 'starloom/testing';
import { describe, expect, test } from 'vitest';

const readings = source({
  name: 'readings',
  path: 'readings',
  partitions: daily('at'),
  columns: { at: timestamp(), site: text(), value: int() },
});
const { columns } = readings;
const copyOf = (settings = {}) =>
  table({ name: 'copy', from: { readings }, columns, sql: ({ readings }) => sql`from ${readings}`, ...settings });
const given = (...values) => ({ readings: values.map((value) => ({ at: '2025-03-01 10:00', site: 'a', value })) });

describe('values', () => {
  const types = { t: text(), i: int(), b: bigint(), f: double(), y: boolean(), d: date(), ts: timestamp() };
  const values = {
    t: `it's \\ "x"; -- \0 é`,
    i: -1,
    b: 2n ** 60n,
    f: -0.5,
    y: true,
    d: '2025-03-01',
    ts: new Date('2025-03-01T10:00:00.123Z'),
  };
  const selected = sql.join(Object.entries(values).map(([name, value]) => sql`${value} as ${sql.id(name)}`));

  test.each([
    ['a sql template', { sql: () => sql`select ${selected}` }],
    ['an array', { build: () => [values] }],
    ['a query from a function', { build: async () => sql`select ${selected}` }],
    ['a query that a function ran', { build: (_, { db }) => db.all(sql`select ${selected}`) }],
    [
      'an async generator',
      {
        async *build() {
          yield values;
        },
      },
    ],
  ])('of every type arrive unchanged from %s', async (_, maker) => {
    const { rows } = await testAsset(table({ name: 'all_types', columns: types, ...maker }));
    expect(rows).toEqual([{ ...values, ts: '2025-03-01T10:00:00.123Z' }]);
  });
});

describe('a partition reads', () => {
  const days = ['2025-01-31 23:59', '2025-02-01 00:00', '2025-03-31 23:59', '2025-04-01 00:00'];
  const inputs = { readings: days.map((at, index) => ({ at, site: index % 2 ? 'a' : 'b', value: 10 ** index })) };

  test.each([
    [0, 100],
    [1, 110],
  ])('its period, and a look-back of %i', async (lookBack, total) => {
    const totals = table({
      name: 'totals',
      from: { readings: input(readings, { lookBack }) },
      partitions: monthly('first_day'),
      columns: { first_day: date(), total: bigint() },
      sql: ({ readings }, { partition }) =>
        sql`select ${partition.start} as first_day, sum(value) as total from ${readings}`,
    });
    const { rows } = await testAsset(totals, { partition: '2025-03', inputs });
    expect(rows).toEqual([{ first_day: '2025-03-01', total }]);
  });

  test('all of an input that is partitioned another way, and keeps the rows of its key', async () => {
    const { rows } = await testAsset(copyOf({ partitions: keyed('site', ['a', 'b']) }), { partition: 'a', inputs });
    expect(rows.map(({ value }) => value)).toEqual([10, 1000]);
  });

  test("a source's rows with their order", async () => {
    const last = copyOf({ sql: ({ readings }) => sql`from ${readings} order by _file desc, _line desc limit 1` });
    expect((await testAsset(last, { inputs: given(3, 9, 5) })).rows).toMatchObject([{ value: 5 }]);
  });
});

test.each([
  [check.rows('positive', sql`value > 0`), given(1, null), given(1, -1)],
  [check.query('small', (rows) => sql`select sum(value) as n from ${rows} having n > 5`), given(2, 3), given(3, 3)],
  [check.rowCount({ min: 2 }), given(1, 2), given(1)],
  [check.rowCount({ maxDropPercent: 50 }), given(1, 2), given(1)],
  [check.rowCount({ maxRisePercent: 25 }), given(1, 2, 3, 4, 5), given(1, 2, 3, 4, 5, 6)],
  [check.freshness('at', { maxAgeHours: 14 }), given(1), { readings: [{ at: '2025-03-01 09:59' }] }],
])('check %# passes, blocks or warns', async (one, good, bad) => {
  const run = (severity, inputs) =>
    testAsset(copyOf({ partitions: daily('at'), checks: [{ ...one, severity }] }), {
      partition: '2025-03-01',
      previousRows: 4,
      inputs,
    });
  expect((await run('error', good)).warnings).toEqual([]);
  await expect(run('error', bad)).rejects.toThrow(`The check "${one.name}" failed`);
  expect((await run('warn', bad)).warnings).toEqual([expect.stringContaining(one.name)]);
});

test('keys are checked, references are taken to hold, and metrics are given', async () => {
  const sites = table({ name: 'sites', columns: { id: text().key() }, build: () => [] });
  const keyedCopy = copyOf({
    columns: { value: int().key(), site: text().references(sites, 'id') },
    metrics: { mean: sql`avg(value)` },
  });
  expect((await testAsset(keyedCopy, { inputs: given(1, 2) })).metrics).toEqual({ mean: 1.5 });
  await expect(testAsset(keyedCopy, { inputs: given(1, 1) })).rejects.toThrow('value is unique');
});

test('options reach the code with their types, and a wrong value is refused', async () => {
  const options = {
    least: option.number('min_value', { default: 0 }),
    strict: option.boolean('strict', { default: false }),
    sites: option.list('sites', ['a', 'b'], { default: ['a'] }),
  };
  const echo = table({
    name: 'echo',
    options,
    columns: { json: text() },
    build: (_, context) => [{ json: JSON.stringify(context.options) }],
  });
  const { rows } = await testAsset(echo, { options: { min_value: '2.5', sites: 'b,a' } });
  expect(JSON.parse(rows[0].json)).toEqual({ least: 2.5, strict: false, sites: ['a', 'b'] });
  await expect(testAsset(echo, { options: { strict: 'maybe' } })).rejects.toThrow('Give true or false');
});

test.each([
  [{ sql: ({ readings }) => sql`select "at", site, valeu as value from ${readings}` }, {}, /its query is wrong.*valeu/],
  [{ sql: ({ readings }) => sql`select "at", site from ${readings}` }, {}, /returns no column "value"/],
  [{ checks: [check.rows('positive', sql`valeu > 0`)] }, {}, /the check "positive" is wrong.*valeu/],
  [{ metrics: { mean: sql`avg(valeu)` } }, {}, /the metric mean is wrong.*valeu/],
  [{ folders: ['cite'] }, {}, /names the column "cite"/],
  [{ sql: undefined, build: () => [{ valeu: 1 }] }, {}, /"valeu", which is none of its columns/],
  [{}, { inputs: { reading: [] } }, /no input "reading". Its inputs are: readings/],
  [{}, { inputs: { readings: [{ valeu: 1 }] } }, /"valeu", which is none of its columns/],
  [{}, { partition: '2025-03-01' }, /has no partitions/],
  [{ partitions: daily('at') }, { partition: '2025-03' }, /names one of its days/],
  [{ partitions: keyed('site', ['a']) }, {}, /one of a/],
])('mistake %# is named', async (settings, assetTest, message) => {
  await expect(testAsset(copyOf(settings), assetTest)).rejects.toThrow(message);
});
