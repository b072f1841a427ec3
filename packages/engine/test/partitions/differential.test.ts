// Whatever the query and however its data changes, a fresh table equals that query in plain DuckDB over all the raw data.
import { analyzeQuery, inlineDefinitions, wholeInputs } from '@starloom/analysis';
import { withDefinitions } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import fc from 'fast-check';
import { daily, date, input, int, keyed, monthly, source, sql, table, text, timestamp, view } from 'starloom';
import { afterAll, expect, test } from 'vitest';
import { openDirect } from '../support/direct.ts';
import { anyQuery } from './draw-query.ts';

const SEED = Number(process.env.PROPERTY_SEED ?? 1);
const QUERIES_A_PROJECT = 10;
const PROJECTS = Math.ceil(Number(process.env.PROPERTY_RUNS ?? 30) / QUERIES_A_PROJECT);

const engine = await openEngine({ threads: 1 });
const plain = await engine.connect();
afterAll(() => plain.close().then(engine.close));

const DAYS = ['2025-02-28', '2025-03-01', '2025-03-02', '2025-03-04'];
const PARTITIONS = [daily('t'), daily('t'), daily('t', { timeZone: 'America/New_York' }), monthly('t'), keyed('k')];
const [day, key, value] = [fc.constantFrom(...DAYS), fc.integer({ min: 1, max: 5 }), fc.nat({ max: 9 })];
const event = fc.record({ day, hour: fc.constantFrom('00', '04', '23'), k: key, v: value });
const change = fc.oneof(
  fc.record({ kind: fc.constantFrom('new row', 'late row', 'correction', 'payment'), event, at: fc.nat() }),
  fc.record({
    kind: fc.constantFrom('score', 'new user', 'lost user', 'phone', 'note', 'new column'),
    event,
    at: fc.nat(),
  }),
);
const world = fc.record({
  tables: fc.array(
    fc.record({ query: anyQuery, partitions: fc.constantFrom(...PARTITIONS), asksNothing: fc.boolean() }),
    {
      minLength: QUERIES_A_PROJECT,
      maxLength: QUERIES_A_PROJECT,
    },
  ),
  events: fc.array(event, { minLength: 6, maxLength: 10 }),
  rounds: fc.array(fc.array(change, { minLength: 1, maxLength: 2 }), { minLength: 3, maxLength: 3 }),
});

class RawData {
  events = [];
  payments = [];
  users = [1, 2, 3].map((k) => ({ k, score: k * 2, town: 'Alder', phone: 0 }));
  hasNewColumn = false;

  apply({ kind, event: { day, hour, k, v }, at }): void {
    const row = { id: this.events.length, ts: `${day} ${hour}:30:00`, k, v, note: 'n', file: day };
    const [some, user] = [this.events[at % this.events.length], this.users[at % this.users.length]];
    if (kind === 'new row') this.events.push(row);
    if (kind === 'late row') this.events.push({ ...row, file: '2025-03-09' });
    if (kind === 'correction') Object.assign(some, { ts: row.ts, k, v });
    if (kind === 'payment') this.payments.push({ paid: day, k, v });
    if (kind === 'score') user.score = v;
    if (kind === 'new user') this.users.push({ k, score: v, town: 'Birches', phone: 0 });
    if (kind === 'lost user' && this.users.length > 1) this.users.splice(this.users.indexOf(user), 1);
    if (kind === 'phone') user.phone += 1;
    if (kind === 'note') some.note += 'n';
    if (kind === 'new column') this.hasNewColumn = true;
  }

  files() {
    const csv = (names, rows) => [names, ...rows.map((row) => names.map((name) => row[name]))].join('\n').concat('\n');
    const ofFile = (name) =>
      csv(
        ['id', 'ts', 'k', 'v', 'note'],
        this.events.filter(({ file }) => file === name),
      );
    return {
      ...Object.fromEntries(this.events.map(({ file }) => [`ev/${file}.csv`, ofFile(file)])),
      'pay.csv': csv(['paid', 'k', 'v'], this.payments),
      'users.csv': csv(['k', 'phone', 'score', 'town'], this.users),
    };
  }

  sources() {
    const more = this.hasNewColumn ? { phone: int() } : {};
    const columns = { id: int().key(), ts: timestamp(), k: int(), v: int(), note: text() };
    return {
      ev: source({ name: 'ev', path: 'ev', partitions: daily('ts'), columns }),
      pay: source({
        name: 'pay',
        path: 'pay.csv',
        partitions: daily('paid'),
        columns: { paid: date(), k: int(), v: int() },
      }),
      users: source({
        name: 'users',
        path: 'users.csv',
        ignore: ['phone'],
        columns: { k: int(), ...more, score: int(), town: text() },
      }),
    };
  }
}

/** As its author would declare it after reading the question, or as a model does, which reads whole what is in doubt. */
async function declare(name, { query, partitions, asksNothing }, sources) {
  const from = Object.fromEntries(
    Object.entries(sources).filter(([alias]) => new RegExp(`\\b${alias}\\b`).test(query)),
  );
  const settings = { name, partitions, columns: { t: timestamp(), k: int(), v: int() }, sql: () => sql.raw(query) };
  const whole = new Set<string>();
  // One answer may raise another question.
  for (;;) {
    const said = Object.entries(from).map(([alias, asset]) => [
      alias,
      input(asset, whole.has(alias) ? { whole: true } : {}),
    ]);
    const made = table({ ...settings, from: Object.fromEntries(said) });
    const causes = await wholeInputs(plain, made, new Map());
    const isInDoubt = asksNothing && !(await analyzeQuery(plain, made, sql.raw(query))).keepsPeriods;
    const asked = Object.keys(from).filter((alias) => !whole.has(alias) && (causes.has(alias) || isInDoubt));
    if (asked.length === 0) return made;
    for (const alias of asked) whole.add(alias);
  }
}

const asText = (query) => `select t::varchar as t, k::varchar as k, v::varchar as v from (${query}) order by all`;
const tally = { queries: 0, compared: 0, stopped: 0 };
afterAll(() => process.env.PROPERTY_RUNS && console.log(tally));

test('a correlated subquery over a semi join runs in a table, a split one and a view', async () => {
  const raw = source({ name: 'raw', path: 'in', columns: { day: date(), k: int() } });
  const query = () => sql`
    select day, k -- é (
    from raw where not exists (from (from raw x semi join "RAW" y on x.k = y.k + 1) b where raw.k = b.k)`;
  const first = view({ name: 'first', from: { raw }, sql: query });
  const assets = [
    table({ name: 'plain', from: { raw }, sql: query }),
    table({ name: 'split', from: { raw }, partitions: daily('day'), sql: query }),
    table({ name: 'viewed', from: { first }, sql: () => sql`with raw as (from first) from raw` }),
  ];
  const project = await openDirect(assets, { 'in/a.csv': 'day,k\n2025-03-01,1\n2025-03-01,2\n2025-03-02,5\n' });
  await project.run();
  for (const { name } of assets) expect(await project.sql(`select k from ${name} order by k`)).toEqual([[1], [5]]);
});

test('nested correlated subqueries around a `with` lose no match', async () => {
  const inputs = {
    ev: sql`select timestamp '2025-03-01' + interval (i * 7) hour as ts, (i % 4)::int as k, (i % 7)::int as v from range(9) t(i)`,
    pay: sql`select date '2025-03-01' + i::int as paid, i::int as k, i::int as v from range(3) t(i)`,
    users: sql`select i::int as k, (i * 2)::int as score from range(1, 4) t(i)`,
  };
  const own = sql`
    with twice as (select paid::timestamp as t, k, v from pay)
    select t, k, v - (select min(v) from twice b where b.t::date = a.t::date) as v from twice a`;
  const counted = sql`select t, k, v + (select count(*) from users where users.k = a.k and score > 2)::int as v from (${own}) a`;
  const query = sql`
    select t, k, (select sum(b.v) from (${counted}) b where a.t::date = b.t::date)::int as v from (select ts as t, k, v from ev) a`;
  const rows = await plain.all(
    sql`${await inlineDefinitions(plain, withDefinitions(Object.entries(inputs), query))} order by t`,
  );
  expect(rows.map(({ v }) => v)).toEqual([0, 0, 0, 0, 0, 0, 0, 1, 1]);
});

test.each(fc.sample(world, { seed: SEED, numRuns: PROJECTS }))(
  'drawn project %#',
  async ({ tables, events, rounds }) => {
    const raw = new RawData();
    for (const [at, event] of events.entries()) raw.apply({ kind: at < 2 ? 'payment' : 'new row', event, at });
    const project = await openDirect([]);
    let written = {};
    tally.queries += tables.length;
    for (const changes of [[], ...rounds]) {
      for (const one of changes) raw.apply(one);
      for (const [path, text] of Object.entries(raw.files()))
        if (written[path] !== text) project.write({ [path]: text });
      written = raw.files();
      const [sources, assets] = [raw.sources(), []];
      for (const [at, drawn] of tables.entries()) assets.push(await declare(`t${at}`, drawn, sources));
      project.define({ assets, hive: false });
      const { errors } = await project.tryRun();
      const statuses = Object.values(await project.statuses());

      await plain.run(sql`
      create or replace view ev as from read_csv(${`${project.input}/ev/*.csv`}, header = true, columns = {id: int, ts: timestamp, k: int, v: int, note: text});
      create or replace view pay as from read_csv(${`${project.input}/pay.csv`}, header = true, columns = {paid: date, k: int, v: int});
      create or replace view users as from read_csv(${`${project.input}/users.csv`}, header = true, columns = {k: int, phone: int, score: int, town: text})`);
      for (const [at, { query, asksNothing }] of tables.entries()) {
        const expected = (await plain.all(sql.raw(asText(query)))).map(Object.values);
        const own = Object.entries(errors).flatMap(([id, message]) => (id.split(' ')[0] === `t${at}` ? message : []));
        if (own.length > 0) {
          // Only a row with no time stops a model. A time that the query has moved stops a table that did not say so.
          const isRight =
            expected.some(([t]) => t === null) ||
            (!asksNothing && own.every((one) => /within the partition/.test(one)));
          expect(isRight, `${query}\n${own[0]}`).toBe(true);
          tally.stopped += 1;
          continue;
        }
        const unfresh = statuses.filter(({ asset, state }) => asset === `t${at}` && state !== 'fresh');
        if (expected.length > 0) expect(unfresh, query).toEqual([]);
        expect(await project.sql(asText(`from t${at}`)), query).toEqual(expected);
        tally.compared += 1;
      }
    }
  },
);
