// A source equals its Postgres table after each pull.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDirect } from '@starloom/engine/test-support/direct';
import { hasPostgres } from '@starloom/infra/testing';
import { inTransaction } from '@starloom/postgres/session';
import fc from 'fast-check';
import { bigint, date, int, monthly, scd2, source, sql, text, timestamp } from 'starloom';
import { fromPostgres } from 'starloom/postgres';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { until } from '../guarantees/support/commands.ts';
import { REPOSITORY } from '../support/cli.ts';
import { connect, useDatabases } from './support/database.ts';

const DRAWS = Number(process.env.PROPERTY_RUNS ?? 10);
const SEED = Number(process.env.PROPERTY_SEED ?? 30);
const COLUMNS = { id: int().key(), plan: text(), updated: timestamp() };
const PULLS = "from pg_stat_activity where application_name = 'starloom' and datname = current_database()";

describe.runIf(hasPostgres())('a source over Postgres', () => {
  const database = useDatabases();

  async function mirror(settings = {}, from = {}, setup = '') {
    const { url, query } = await database(`
      create table t (id int primary key, plan text, updated timestamptz);
      insert into t values (1, 'free', '2025-03-01Z'), (2, 'free', '2025-03-02Z'), (3, 'free', '2025-03-03Z'); ${setup}`);
    const rawWith = (more = {}, other = {}) =>
      source({
        name: 'raw',
        columns: COLUMNS,
        pull: fromPostgres({ url, ...('query' in from ? {} : { table: 't' }), ...from, ...other }),
        ...settings,
        ...more,
      });
    const project = await openDirect([rawWith()]);
    await project.run();
    return {
      ...project,
      url,
      query,
      change: (more, other?) => project.define([rawWith(more, other)]),
      plans: async () => (await project.sql("select id || ' ' || plan from raw order by id")).flat(),
      fetched: async () => (await project.run()).steps[0].ingest?.records,
      error: async () => (await project.tryRun()).errors.raw,
    };
  }

  test('fetches only what changed, with no cursor, and stops for no change of the schema but a lost column', async () => {
    const { query, fetched, plans, run, error } = await mirror();
    await query("update t set plan = 'pro' where id = 1; delete from t where id = 2; insert into t values (4, 'new')");
    expect([await fetched(), await plans()]).toEqual([2, ['1 pro', '3 free', '4 new']]);
    await query('alter table t add "Plan" text');
    expect([(await run()).warnings, (await run()).warnings]).toEqual([
      [expect.stringMatching(/new in Postgres.*Plan/)],
      [],
    ]);
    await query('alter table t drop plan');
    expect([await error(), await plans()]).toEqual([
      expect.stringContaining('has no column for plan'),
      ['1 pro', '3 free', '4 new'],
    ]);
  });

  test.each([
    ['close numbers', 'n - 100', bigint()],
    ['far numbers', 'n * 1e15::bigint', bigint()],
    ['texts', "(array['', ',\"', '\\N', E'\\n'])[n % 4 + 1] || repeat(' ', n / 4)", text()],
  ])('finds deleted rows by their keys alone, where those are %s', async (_, value, type) => {
    const { url, query } = await database(`
      create table t as select ${value} as id, n from generate_series(0, 199) as n; alter table t add primary key (id)`);
    const columns = { id: type.key(), n: int() };
    const project = await openDirect([source({ name: 'raw', columns, pull: fromPostgres({ url, table: 't' }) })]);
    await project.run();
    for (const deleted of ['n in (3, 35, 36, 99, 100, 163)', 'n > 0', 'true']) {
      await query(`delete from t where ${deleted}`);
      expect((await project.run()).steps[0].ingest.records).toBe(0);
      expect(await project.sql('select n from raw order by n')).toEqual(await query('select n from t order by n'));
    }
  });

  test('with a cursor, stops at a deleted row until it is told to keep or follow', async () => {
    const { query, plans, run, error, change } = await mirror({ cursor: 'updated' });
    await query("delete from t where id = 1; insert into t values (4, 'new')");
    expect(await error()).toContain("Add deletes: 'follow'");
    change({ deletes: 'keep' });
    await run();
    expect(await plans()).toEqual(['1 free', '2 free', '3 free', '4 new']);
    change({ deletes: 'follow' });
    await run();
    expect(await plans()).toEqual(['2 free', '3 free', '4 new']);
  });

  test('is not misled by rows that it rejects, a key that repeats, or a renamed label', async () => {
    const reject = [{ when: sql`plan = 'test'`, reason: 'a test' }];
    const setup =
      "create type tier as enum ('free', 'test', 'pro'); alter table t alter plan type tier using plan::tier";
    const { query, plans, run } = await mirror({ reject, newest: 'updated' }, {}, setup);
    const after = async (statements: string) => {
      await query(statements);
      await run();
      return plans();
    };
    expect(await after("delete from t where id = 1; insert into t values (4, 'test')")).toEqual(['2 free', '3 free']);
    expect(await after("update t set plan = 'test' where id = 2")).toEqual(['3 free']);
    expect(await after("alter type tier rename value 'free' to 'basic'")).toEqual(['3 basic']);
    expect(await after("alter table t drop constraint t_pkey; insert into t values (3, 'pro', '2025-04-01Z')")).toEqual(
      ['3 pro'],
    );
    expect(await after("delete from t where plan = 'pro'")).toEqual(['3 basic']);
  });

  test('keeps one row for keys that are unique in Postgres, but one as the source reads them', async () => {
    const setup = "alter table t alter id type text; insert into t values ('03', 'free', '2025-03-04Z')";
    expect(await (await mirror({}, {}, setup)).plans()).toEqual(['1 free', '2 free', '3 free']);
  });

  test.each([
    ['a view', { table: 'v' }, 'updated', "(4, 'late', '2025-03-02 23:30Z')"],
    ['a query', { query: 'select id * 100000 as revision, * from t' }, 'revision', "(4, 'late', null)"],
  ])('of %s takes a late row by its overlap, and mends the rest by the count', async (_, from, cursor, late) => {
    const columns = { ...COLUMNS, ...(cursor === 'revision' && { revision: bigint() }) };
    const { query, fetched, plans, run } = await mirror(
      { cursor, columns, deletes: 'follow' },
      from,
      'create view v as table t',
    );
    await query(`insert into t values ${late}`);
    expect(await fetched()).toBe(2);
    await query("insert into t values (0, 'old', '2020-01-01Z')");
    await run();
    await query('delete from t where id = 1');
    await run();
    expect(await plans()).toEqual(['0 old', '2 free', '3 free', '4 late']);
  });

  test.each([
    ['a time', timestamp(), "'2020-01-01Z'::timestamptz + n * interval '1 day'"],
    ['a date', date(), "'2020-01-01'::date + n"],
    ['a number', bigint(), 'n * 100000'],
    ['a text', text(), "lpad(n::text, 4, '0')"],
  ])('of a query by %s finds an update that leaves the cursor as it was', async (_, type, value) => {
    const { url, query } = await database(`
      create table t as select n as id, 'free' as plan, ${value} as at from generate_series(1, 500) as n`);
    const columns = { id: int().key(), plan: text(), at: type };
    const pull = fromPostgres({ url, query: 'table t' });
    const project = await openDirect([source({ name: 'raw', columns, cursor: 'at', pull })]);
    await project.run();
    await query(
      "update t set plan = 'pro' where id = 7; update t set plan = 'pro', at = (select max(at) from t) where id = 9",
    );
    expect((await project.run()).steps[0].ingest.records).toBeLessThan(15);
    expect(await project.sql("select id from raw where plan = 'pro' order by id")).toEqual([[7], [9]]);
  });

  test('with a cursor and no key, stops at an updated row rather than have it twice', async () => {
    const { query, plans, run, error, change } = await mirror({
      cursor: 'updated',
      columns: { ...COLUMNS, id: int() },
    });
    await query("update t set plan = 'pro' where id = 1");
    expect(await error()).toContain("Add deletes: 'follow'");
    change({ deletes: 'follow' });
    await run();
    expect(await plans()).toEqual(['1 pro', '2 free', '3 free']);
  });

  test('keeps in scd2 each version of a row whose cursor stays null', async () => {
    const { url, query } = await database(
      "create table t as select 1 as id, 'free' as plan, null::timestamptz as updated",
    );
    const raw = source({ name: 'raw', columns: COLUMNS, cursor: 'updated', pull: fromPostgres({ url, table: 't' }) });
    const project = await openDirect([scd2({ name: 'history', from: raw })]);
    await project.run();
    await query("update t set plan = 'pro'");
    await project.run();
    expect(await project.sql('select plan, valid_to is null from history order by plan')).toEqual([
      ['free', 'false'],
      ['pro', 'true'],
    ]);
  });

  test('with cursorOnly, asks for nothing but the rows after its cursor', async () => {
    const { query, plans, run } = await mirror({ cursor: 'updated' }, { cursorOnly: true });
    await query(
      "delete from t where id = 1; insert into t values (0, 'old', '2020-01-01Z'), (4, 'new', '2025-03-04Z')",
    );
    await run();
    expect(await plans()).toEqual(['1 free', '2 free', '3 free', '4 new']);
  });

  test('stops at another database, until it is pulled from the start', async () => {
    const { change, error, run, plans } = await mirror();
    const { url } = await database("create table t as select 7 as id, 'real' as plan, now() as updated");
    change({}, { url });
    expect(await error()).toContain('another Postgres database');
    await run({ fromStart: true });
    await run();
    expect(await plans()).toEqual(['7 real']);
  });

  test("needs only select, outlasts the role's timeout, and is not shrunk by row-level security", async () => {
    const setup =
      'create role reader login; alter role reader set statement_timeout = 100; grant select on t to reader';
    const { url: own, query, change, error, run, plans, fetched } = await mirror({}, {}, setup);
    const url = own.replace(/\/\/[^@]*@/, '//reader@');
    change({}, { url });
    await query("update t set plan = 'pro' where id = 3");
    expect(await fetched()).toBe(1);
    change({}, { url, table: undefined, query: 'select t.* from t, pg_sleep(0.15)' });
    await run();
    change({}, { url });
    await query('alter table t enable row level security; create policy own on t using (id = 3)');
    expect([await error(), await plans()]).toEqual([
      expect.stringContaining('BYPASSRLS'),
      ['1 free', '2 free', '3 pro'],
    ]);
    change({}, { url, rowSecurity: true });
    await run();
    expect(await plans()).toEqual(['3 pro']);
  });

  test('cancels its query when it is aborted', async () => {
    const { url, query } = await database('select');
    const stopping = new AbortController();
    const connection = { url, subject: 'raw', signal: stopping.signal };
    const sleep = 'set local client_connection_check_interval = 0; select pg_sleep(600)';
    const ended = inTransaction(connection, 'read only', (client) => client.query(sleep)).catch(String);
    await until('it sleeps', async () => (await query(`select ${PULLS} and wait_event = 'PgSleep'`)).length > 0);
    stopping.abort();
    expect(await ended).toContain('aborted');
    await until('it has ended', async () => (await query(`select ${PULLS}`)).length === 0);
  });

  test("the example follows an app's MRR and its customers", async () => {
    const example = join(REPOSITORY, 'examples/app-mirror');
    const { url, query } = await database(readFileSync(join(example, 'app.sql'), 'utf8'));
    vi.stubEnv('APP_DATABASE_URL', url);
    onTestFinished(() => void vi.unstubAllEnvs());
    const project = await openDirect((await import(join(example, 'starloom.config.ts'))).default);
    const mrr = async () =>
      [
        (await project.run()).warnings,
        ...(await project.sql("select concat_ws(' ', *columns(*)) from mrr order by 1")),
      ].flat();
    expect(await mrr()).toEqual(['starter 2 36.00', 'team 1 100.00']);
    await query(`
      delete from customers where name = 'Hill Cycles'; update customers set country = 'SE' where country = 'NO';
      update subscriptions set seats = 6 where plan_id = 'team'`);
    expect(await mrr()).toEqual(['starter 1 24.00', 'team 1 120.00']);
    expect(
      await project.sql('select name, country, valid_to is null from customer_history order by name, valid_from'),
    ).toEqual([
      ['Harbour Books', 'NO', 'false'],
      ['Harbour Books', 'SE', 'true'],
      ['Hill Cycles', 'CH', 'false'],
      ['Station Cafe', 'CH', 'true'],
    ]);
  });

  // Each of three sessions writes its own keys, so that none waits for another. The first commits at once.
  const session = fc.nat(2);
  const row = fc.record({
    session,
    key: fc.nat(2),
    plan: fc.constantFrom("'free'", "'pro'", "''", 'null'),
    updated: fc.constantFrom('now()', "'2025-03-01Z'", "'2025-03-02Z'", "'2099-01-01Z'", "'infinity'", 'null'),
    created: fc.constantFrom("'2025-01-15'", "'2025-02-15'"),
  });
  const step = fc.oneof(
    {
      weight: 16,
      arbitrary: fc.record({ write: fc.constantFrom('put', 'put', 'plan', 'delete', 'delete', 'rekey'), row }),
    },
    {
      weight: 5,
      arbitrary: fc.record({
        session,
        end: fc.constantFrom('commit', 'commit', 'rollback', 'savepoint s', 'rollback to s'),
      }),
    },
    { weight: 2, arbitrary: fc.record({ alone: fc.constantFrom('truncate', 'add', 'widen', 'swap', 'kill') }) },
    { weight: 1, arbitrary: fc.constant({ failCommit: true }) },
  );
  const scenario = fc.record({
    hasCursor: fc.boolean(),
    asQuery: fc.boolean(),
    byMonth: fc.boolean(),
    hasHistory: fc.constantFrom(true, true, false),
    // With enough other rows, a pull writes a patch.
    others: fc.constantFrom(0, 0, 12_000),
    rounds: fc.array(fc.array(step, { minLength: 3, maxLength: 9 }), { minLength: 3, maxLength: 4 }),
  });

  async function play({ hasCursor, asQuery, byMonth, hasHistory, others, rounds }) {
    const { url, query } = await database(`
      create table t (id int primary key, plan text, updated timestamptz, created date not null, spare text default 'spare');
      insert into t select n, 'free', '2025-03-01Z', '2025-01-15' from generate_series(0, 4) as n;
      insert into t select 100 + n, 'free', '2025-03-01Z', '2025-01-15' from generate_series(1, ${others}) as n`);
    const sessions = [query, await connect(url), await connect(url)];
    const isOpen = [false, false, false];
    const columns = { ...COLUMNS, created: date().notNull() };
    function assets() {
      const raw = source({
        name: 'raw',
        columns: { ...columns },
        pull: fromPostgres(asQuery ? { url, query: 'table t' } : { url, table: 't' }),
        ...(hasCursor && { cursor: 'updated', deletes: 'follow' }),
        ...(byMonth && { partitions: monthly('created') }),
      });
      return [hasHistory ? scd2({ name: 'history', from: raw }) : raw];
    }
    const project = await openDirect(assets());

    async function inSession(index: number, statement: string): Promise<void> {
      if (index > 0 && !isOpen[index]) await sessions[index]('begin; savepoint s');
      isOpen[index] = index > 0 && !/^(commit|rollback)$/.test(statement);
      if (index > 0 || !/savepoint|^rollback|^commit/.test(statement)) await sessions[index](statement);
    }

    function statementOf(write: string, { session, key, plan, updated, created }) {
      const [id, next] = [key, (key + 1) % 3].map((one) => 3 * one + session);
      return {
        put: `insert into t (id, plan, updated, created) values (${id}, ${plan}, ${updated}, ${created})
          on conflict (id) do update set plan = excluded.plan, updated = excluded.updated, created = excluded.created`,
        plan: `update t set plan = ${plan} where id = ${id}`,
        delete: `delete from t where id = ${id}`,
        rekey: `delete from t where id = ${next}; update t set id = ${next} where id = ${id}`,
      }[write];
    }

    const alone = {
      truncate: () => query('truncate t'),
      swap: () =>
        query('alter table t rename plan to x; alter table t rename spare to plan; alter table t rename x to spare'),
      async add() {
        await query('alter table t add if not exists seats int default 5');
        columns.seats = int();
      },
      async widen() {
        await query('alter table t alter id type bigint');
        columns.id = bigint().key();
      },
      async kill() {
        await sessions[1]('begin; lock table t');
        const running = project.tryRun();
        const kill = `select pg_terminate_backend(pid) ${PULLS} and wait_event_type = 'Lock'`;
        let hasEnded = false;
        running.finally(() => (hasEnded = true));
        await until('the pull is killed', async () => (await query(kill)) && hasEnded);
        await sessions[1]('rollback');
        expect((await running).status).toBe('failed');
      },
    };

    /** For each key, its versions: the values, and how the version ended. */
    const history = new Map<number, { values: unknown[]; end: 'open' | 'changed' | 'deleted' }[]>();
    async function pullAndCheck(): Promise<void> {
      await project.run();
      const seats = 'seats' in columns ? 'seats' : 'null::int';
      const values = (updated: string) => `id::int, plan, created::text, ${seats}, (${updated})::text`;
      const inPostgres = "round(extract(epoch from least(updated, '9999-12-31 23:59:59Z')) * 1e6)";
      const rows = await query(
        `select ${values(`case when updated is not null then ${inPostgres} end`)} from t where id < 100 order by id`,
      );
      expect(await project.sql(`select ${values('epoch_us(updated)')} from raw where id < 100 order by id`)).toEqual(
        rows,
      );
      const totals = "select count(*)::int, count(*) filter (where plan = 'free')::int from";
      expect(await project.sql(`${totals} raw`)).toEqual(await query(`${totals} t`));
      if (!hasHistory) return;

      // A change of the cursor alone is no new version.
      const current = new Map(rows.map((row) => [row[0], hasCursor ? [...row.slice(0, -1), null] : row]));
      for (const id of new Set([...history.keys(), ...current.keys()])) {
        const versions = history.get(id) ?? [];
        const [open, now] = [versions.find(({ end }) => end === 'open'), current.get(id)];
        if (JSON.stringify(open?.values) === JSON.stringify(now)) continue;
        if (open) open.end = now ? 'changed' : 'deleted';
        history.set(id, now ? [...versions, { values: now, end: 'open' }] : versions);
      }
      const found = await project.sql(`
        select ${values(hasCursor ? 'null' : 'epoch_us(updated)')},
          case when valid_to is null then 'open' when valid_to = lead(valid_from) over versions then 'changed' else 'deleted' end
        from history where id < 100 window versions as (partition by id order by valid_from nulls first)
        order by id, valid_from nulls first`);
      const expected = [...history].sort(([a], [b]) => a - b).flatMap(([, versions]) => versions);
      expect(found).toEqual(expected.map(({ values, end }) => [...values, end]));
    }

    await pullAndCheck();
    for (const steps of rounds) {
      for (const step of steps) {
        if (step.write) await inSession(step.row.session, statementOf(step.write, step.row));
        else if (step.end) await inSession(step.session, step.end);
        else if (step.alone) {
          for (const index of [1, 2]) await inSession(index, 'commit');
          await alone[step.alone]();
          project.define(assets());
        } else {
          const commit = vi.spyOn(project.workspace.lake, 'commit').mockRejectedValue(new Error('Killed.'));
          await project.tryRun();
          commit.mockRestore();
        }
      }
      await pullAndCheck();
    }
    for (const index of [1, 2]) await inSession(index, 'commit');
    await pullAndCheck();
  }

  test.each(fc.sample(scenario, { seed: SEED, numRuns: DRAWS }))(
    `equals its table, and scd2 a model's history: draw %# of seed ${SEED}`,
    play,
  );
});
