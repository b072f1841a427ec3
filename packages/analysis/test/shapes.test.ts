// A new DuckDB may plan these differently, so each shape is pinned.
import { openEngine } from '@starloom/duck';
import {
  bigint,
  daily,
  date,
  hourly,
  input,
  int,
  keyed,
  list,
  monthly,
  source,
  sql,
  table,
  text,
  timestamp,
} from 'starloom';
import { afterAll, describe, expect, test } from 'vitest';
import { analyzeQuery, unclearInputFault, wholeInputs } from '../src/index.ts';

const engine = await openEngine({ threads: 1 });
const db = await engine.connect();
afterAll(() => db.close().then(engine.close));

const ev = source({
  name: 'ev',
  path: 'ev',
  partitions: daily('ts'),
  columns: { id: int(), uid: int(), ts: timestamp(), amount: int(), note: text(), tags: list(int()) },
});
const pay = source({
  name: 'pay',
  path: 'pay',
  partitions: daily('paid'),
  columns: { ev_id: int(), paid: date(), cents: int() },
});
const users = source({ name: 'users', path: 'users', columns: { uid: bigint(), country: text(), email: text() } });

const tableOf = (query, more = {}) =>
  table({
    name: 'result',
    from: { ev, pay, users },
    partitions: daily('d'),
    columns: { d: date() },
    sql: typeof query === 'string' ? () => sql.raw(query) : query,
    ...more,
  });
const causesOf = async (query, more) => Object.fromEntries(await wholeInputs(db, tableOf(query, more), new Map()));
const needsOf = (query, more) => analyzeQuery(db, tableOf(query, more), sql.raw(query));
const NEW_YORK = { partitions: daily('d', { timeZone: 'America/New_York' }) };
const DAYS =
  'a as (select ts::date d, count(*) n from ev group by 1), b as (select paid d, sum(cents) s from pay group by 1)';

test.each([
  ['select ts::date d, sum(amount) from ev group by all'],
  ["select date_trunc('day', ts) d, count(distinct uid) from ev group by 1"],
  ["select date_trunc('month', ts)::date d, count(*) from ev group by 1", { partitions: monthly('d') }],
  ["select date_trunc('hour', ts) d from ev group by 1", { partitions: hourly('d'), columns: { d: timestamp() } }],
  ["select (ts at time zone 'UTC' at time zone 'America/New_York')::date d from ev group by 1", NEW_YORK],
  [`select ${sql.local('ts', 'America/New_York').text}::date d from ev group by 1`, NEW_YORK],
  ['select ts::date d, country, sum(amount) from ev left join users using (uid) group by all'],
  ['select ts::date d, row_number() over (partition by ts::date, uid order by ts) from ev'],
  ['select min(ts) d from ev group by ts::date, uid'],
  ['select distinct on (ts::date, uid) ts d from ev'],
  ['select ts::date d, uid from ev group by grouping sets ((1), (1, 2))'],
  [`with ${DAYS} select a.d from a left join b on a.d = b.d`],
  [`with ${DAYS} select a.d from a, b where a.d = b.d`],
  [`with ${DAYS} select d from a full join b using (d) full join a as c using (d) group by d`],
  ['select ts::date d, amount from ev union all select paid, cents from pay'],
  ['select ts::date d from ev except select paid from pay'],
  ['with e as (select *, ts::date d from ev) select d from e join (select d, avg(amount) from e group by d) using (d)'],
  ['select ts d, (select max(cents) from pay where paid = ts::date) from ev'],
  ['select paid d from pay where not exists (from ev where ts::date = paid and id = ev_id)'],
  ['select ts d, tag from ev, unnest(tags) as t(tag)'],
  ['pivot (select ts::date d, uid, amount from ev) on uid in (1, 2) using sum(amount)'],
  ['select ts d from ev where uid in (select uid from users order by uid limit 3)'],
  [
    'select uid d, rank() over (partition by uid order by ts) from ev join users using (uid)',
    { partitions: keyed('d'), columns: { d: int() } },
  ],
])('one period is enough for: %s', async (query, more) => {
  expect(await causesOf(query, more)).toEqual({});
  if (!query.includes('uid d')) expect((await needsOf(query, more)).keepsPeriods).toBe(true);
});

test.each([
  ["select strftime(ts, '%Y-%m-%d')::date d, count(*) from ev group by 1"],
  ['select make_date(year(ts), month(ts), day(ts)) d from ev group by year(ts), month(ts), day(ts)'],
  ['select (ts + interval 5 hour)::date d from ev'],
  ['select ts::date d from ev group by 1', NEW_YORK],
])('only its rows can show whether one period is enough for: %s', async (query, more) => {
  expect(await causesOf(query, more)).toEqual({});
  expect((await needsOf(query, more)).keepsPeriods).toBe(false);
});

test.each([
  ['select ts d, lag(ts) over (partition by uid order by ts) from ev', { ev: 'the window over uid' }],
  ["select ts d, count(*) over (partition by date_trunc('month', ts)) from ev", { ev: 'the window over ts' }],
  [
    'select d, sum(n) over (order by d) from (select ts::date d, count(*) n from ev group by 1)',
    { ev: 'the window over all rows' },
  ],
  ['select min(ts) d from ev group by uid', { ev: 'the grouping by uid' }],
  ['select max(ts) d from ev group by rollup (ts::date)', { ev: 'the grouping by ts' }],
  ['select distinct on (uid) ts d from ev order by uid, ts', { ev: 'the DISTINCT over uid' }],
  ['select ts d from ev order by amount limit 10', { ev: 'the LIMIT' }],
  [
    'select ts::date d, sum(amount) / (select sum(amount) from ev) from ev group by 1',
    { ev: 'an aggregate over all rows' },
  ],
  ['select ts d from ev join pay on ev_id = id', { pay: 'the join on id' }],
  ['select ts d from ev, pay where ev_id = id', { pay: 'the join on ev_id' }],
  ['select ts d from ev asof join pay on ts >= paid', { pay: 'the join on ts' }],
  ['select ts d from ev where uid in (select uid from ev where amount > 5)', { ev: 'a subquery' }],
  [
    'select paid d from ev left join pay on paid = ts::date group by paid',
    { ev: 'the grouping by paid', pay: 'the grouping by paid' },
  ],
  [
    "select d from range(date '2025-01-01', date '2025-02-01', interval 1 day) t(d) left join pay on paid = d",
    { pay: 'the join on d' },
  ],
  ["select ts::date d from ev union all select date '2025-01-01'", { ev: 'a union with rows of no period' }],
  ['select paid + cents d from pay', { pay: 'a d that is not made from its paid' }],
  ['with recursive r(d) as (select paid from pay union select d - 1 from r) from r', { pay: 'a recursive query' }],
  ['select paid d from pay positional join users', { ev: 'its POSITIONAL JOIN', pay: 'its POSITIONAL JOIN' }],
])('one period is not enough for: %s', async (query, causes) => {
  expect(await causesOf(query)).toEqual(causes);
});

test('keys are followed as periods are', async () => {
  const byUser = { partitions: keyed('uid'), columns: { uid: int() } };
  expect(
    await causesOf('select uid, rank() over (partition by uid order by ts) from ev join users using (uid)', byUser),
  ).toEqual({});
  expect(await causesOf('select uid, rank() over (order by amount) from ev', byUser)).toEqual({
    ev: 'the window over all rows',
  });
});

test.each([
  [({ start, end }) => sql`ts >= ${start} and ts < ${end}`, false],
  [({ start }) => sql`ts >= ${start} and ts < ${start} + interval 1 day`, false],
  [({ key }) => sql`ts::date = ${key} and ts > '2020-01-01'`, false],
  [() => sql`ts > '2020-01-01'`, false],
  [({ end }) => sql`ts < ${end}`, true],
  [({ start, end }) => sql`ts >= ${start} - interval 27 day and ${end} > ts`, true],
  [({ key }) => sql`ts::date between ${key}::date - 6 and ${key}::date`, true],
])('a query for one partition with the filter %s', async (filter, reaches) => {
  const query = (_, { partition }) => sql`select ${partition.key} as d, count(*) from ev where ${filter(partition)}`;
  expect(Object.keys(await causesOf(query))).toEqual(reaches ? ['ev'] : []);
});

test('a table is asked only about the inputs that it says nothing of', async () => {
  const query = 'select d from (select ts::date d, rank() over (order by amount) from ev) left join pay on paid = d';
  const faultWith = async (given) => {
    const made = tableOf(query, { from: { ev: given, pay } });
    return unclearInputFault(made, await wholeInputs(db, made, new Map()));
  };
  expect(await faultWith(ev)).toMatch(/one day of ev.*window over all rows.*whole: true.*whole: false/s);
  expect(await faultWith(input(ev, { whole: false }))).toBeNull();
});

describe('of an input', () => {
  const columns = { d: date(), n: text() };
  test.each([
    ['select *, ts d, note n from ev', ['ts', 'note']],
    ['with e as (from ev) select ts d, count(*) n from e where amount > 0 group by 1', ['ts', 'amount']],
    ['select ts d, list_transform(tags, x -> x + uid) n from ev', ['uid', 'ts', 'tags']],
    ['select ts d, string_agg(note order by id) filter (uid > 0) n from ev group by 1', ['id', 'uid', 'ts', 'note']],
    ['select ts d, ev::text n from ev', ['id', 'uid', 'ts', 'amount', 'note', 'tags', '_file', '_line']],
    ['select ts d, tag n from ev, unnest(tags) as t(tag)', ['ts', 'tags']],
    ['select ts d, lag(note, uid) over (partition by ts order by id) n from ev', ['id', 'uid', 'ts', 'note']],
  ])('%s reads %j', async (query, read) => {
    expect((await needsOf(query, { columns })).inputs.get('ev')?.columns).toEqual(read);
  });

  test.each([
    ['select ts d, country n from ev left join users using (uid)', true],
    ['select ts d, country n from users u, ev where u.uid = ev.uid', true],
    ['select ts d, (select max(country) from users u where u.uid = ev.uid) n from ev', true],
    ['select ts d, n from ev join (select uid, count(*) n from users group by uid) using (uid)', true],
    ['select ts d, n from ev join (select uid, count(*) over (partition by country) n from users) using (uid)', false],
    ['select ts d, country n from users left join ev using (uid)', false],
    ['select ts d, country n from ev join users on users.uid = ev.uid + 1', false],
    ['select ts d, country n from ev join users on users.uid = ev.uid or amount = 0', false],
    ['select ts d, (select count(*) from users) n from ev join users using (uid)', false],
    ['select ts d, uid not in (select uid from users) n from ev', false],
  ])('%s only looks up users: %s', async (query, isLookup) => {
    const { lookups } = (await needsOf(query, { columns })).inputs.get('users');
    expect(lookups).toEqual(isLookup ? [{ column: 'uid', via: 'ev', viaColumn: 'uid' }] : null);
  });
});

test('a time that is made from a whole input needs the other inputs whole too', async () => {
  const query = 'select ts::date d from ev left join pay on paid = ts::date';
  expect(await causesOf(query, { from: { ev: input(ev, { whole: true }), pay } })).toEqual({
    pay: 'a d that is made from all of ev',
  });
  expect(await causesOf(query, { from: { ev, pay: input(pay, { whole: true }) } })).toEqual({});
});
