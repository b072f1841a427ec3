import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDirect } from '@starloom/engine/test-support/direct';
import { hasPostgres } from '@starloom/infra/testing';
import {
  bigint,
  boolean,
  bytes,
  daily,
  date,
  decimal,
  double,
  int,
  interval,
  json,
  keyed,
  list,
  source,
  sql,
  struct,
  table,
  text,
  time,
  timestamp,
  uuid,
} from 'starloom';
import { fromPostgres, toPostgres } from 'starloom/postgres';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Commands, until } from '../guarantees/support/commands.ts';
import { placesIn } from '../guarantees/support/project.ts';
import { REPOSITORY, starloom, temporaryFolder } from '../support/cli.ts';
import { connect, useDatabases } from './support/database.ts';

const copyOf = (raw, more = {}) =>
  table({ name: 'result', from: { raw }, columns: raw.columns, sql: ({ raw }) => sql`from ${raw}`, ...more });

describe.runIf(hasPostgres())('Postgres', () => {
  const database = useDatabases();

  test("gives back every type as it was, whatever the server's settings", async () => {
    const { url, query } = await database(String.raw`
      do $$ begin execute format('alter database %I set timezone = %2$L; alter database %1$I set datestyle = %3$L; alter database %1$I set extra_float_digits = -3',
        current_database(), 'Asia/Kathmandu', 'SQL, DMY'); end $$;
      create table "Things" (id int, big bigint, price numeric(38, 10), ratio float8, ok boolean, note text, day date, "paidAt" timestamptz,
        tags text[], prices numeric(30, 2)[], times timestamptz[], extra jsonb, address jsonb, secret text);
      insert into "Things" values
        (1, 9223372036854775807, 1234567890123456789012345678.0123456789, 0.1::float8 + 0.2, true, E'a\r\nb\t"c" \\N \\ , Zürich \x01', '0987-03-04',
          '2025-03-01 23:59:59.999999-05', array['a"b', null, '', 'NULL', 'c\d', '{,}'], '{12345678901234567890.12,null}', '{"2025-03-01 08:00+02"}',
          '{"n": 12345678901234567890.10, "l": [null, "x"]}', '{"city": "Oslo", "zip": "0150"}', 'x'),
        (2, -1, -0.0000000001, 1e-300, false, '', '2025-01-02', '1901-01-01 00:00Z', '{}', '{}', '{}', '"text"', '{"city": null, "zip": "1"}', 'x'),
        (3, null, null, null, null, null, null, null, null, null, null, null, null, null),
        (4, 0, 0, 1, null, 'NaN', null, null, null, null, null, '[]', null, null)`);
    const columns = {
      id: int().key(),
      big: bigint(),
      price: decimal(38, 10),
      ratio: double(),
      ok: boolean(),
      note: text(),
      day: date(),
      paid_at: timestamp(),
      tags: list(text()),
      prices: list(decimal(30, 2)),
      times: list(timestamp()),
      extra: json(),
      address: struct({ city: text(), zip: text() }),
    };
    const raw = source({ name: 'raw', columns, pull: fromPostgres({ url, table: 'public.Things' }) });
    const project = await openDirect([toPostgres({ name: 'copy', from: copyOf(raw), url, table: 'back' })]);
    expect((await project.run()).warnings).toEqual([]);
    const original = `select ${Object.keys(columns).join(', ').replace('paid_at', '"paidAt"')} from "Things"`;
    expect(await query(`(${original} except table back) union all (table back except ${original})`)).toEqual([]);
    expect(await query('select count(*)::int from back')).toEqual([[4]]);

    // With no nested column, the rows come as CSV.
    const { tags, prices, times, extra, address, ...flat } = columns;
    const plain = source({ name: 'raw', columns: flat, pull: fromPostgres({ url, table: 'Things' }) });
    const other = await openDirect([toPostgres({ name: 'copy', from: copyOf(plain), url, table: 'flat' })]);
    await query(
      String.raw`insert into "Things" (id, ratio, note) values (5, 1.234, '\N'), (6, 1000, ' "\." '), (7, 0, ' a ')`,
    );
    expect((await other.run()).warnings).toEqual([]);
    const some = `select ${Object.keys(flat).join(', ').replace('paid_at', '"paidAt"')} from "Things"`;
    expect(await query(`(${some} except table flat) union all (table flat except ${some})`)).toEqual([]);
  });

  test.each([
    ['CSV', {}],
    ['JSON', { waits: list(interval()), parts: list(bytes()), refs: list(uuid()) }],
  ])('gives back UUIDs, times of day, intervals, bytes and far times, by way of %s', async (_, lists) => {
    const { url, query } = await database(String.raw`
      create table odd (id int, ref uuid, opens time, wait interval, photo bytea, ratio float8, day date, at timestamptz,
        waits interval[], parts bytea[], refs uuid[]);
      insert into odd values
        (1, gen_random_uuid(), '24:00', '-1 year 2 days -00:00:00.000001', '\x005c22ff', 'Infinity', '0044-03-15 BC', '0044-03-15 11:00:00.5Z BC',
          '{1 mon,null}', array['\x00'::bytea, ''], array[gen_random_uuid()]),
        (2, null, '00:00:00.000001', '100000 hours', '', '-Infinity', '20245-01-01', '20245-01-01 10:00Z', '{}', null, null),
        (3, null, null, '0', null, null, null, null, null, null, null)`);
    const plain = {
      ref: uuid(),
      opens: time(),
      wait: interval(),
      photo: bytes(),
      ratio: double(),
      day: date(),
      at: timestamp(),
    };
    const columns = { id: int().key(), ...plain, ...lists };
    const raw = source({ name: 'raw', columns, pull: fromPostgres({ url, table: 'odd' }) });
    const project = await openDirect([toPostgres({ name: 'copy', from: copyOf(raw), url, table: 'back' })]);
    expect((await project.run()).warnings).toEqual([]);
    const texts = (table) => query(`select row(${Object.keys(columns)})::text from ${table} order by id`);
    expect(await texts('back')).toEqual(await texts('odd'));
  });

  // One unusual value sends a whole pull the careful way, so each is pulled with only ordinary ones beside it.
  test('gives back each edge value of the types that DuckDB parses itself', async () => {
    const { url, query } = await database(
      'create table edges (id int, big bigint, price numeric(38, 9), ratio float8, note text, day date, at timestamptz, local timestamp)',
    );
    const values = {
      big: bigint(),
      price: decimal(38, 9),
      ratio: double(),
      note: text(),
      day: date(),
      at: timestamp(),
      local: timestamp(),
    };
    const raw = source({
      name: 'raw',
      columns: { id: int().key(), ...values },
      pull: fromPostgres({ url, table: 'edges' }),
    });
    const project = await openDirect([toPostgres({ name: 'copy', from: copyOf(raw), url, table: 'back' })]);
    const texts = (table) =>
      query(`select row(id, big, price, ratio, note, day, at, local::timestamp)::text from ${table} order by id`);
    const ordinary = String.raw`(-2147483648, -9223372036854775808, -99999999999999999999999999999.999999999, 5e-324, E'a\rb\r\n"c",\n', '2025-03-01', '1000-01-01 00:00:00.000001Z', '2025-03-01 23:59:59.999999'),
      (2, 9223372036854775807, 0.000000001, 1.7976931348623157e308, E'\r', null, null, null)`;
    await query(`set timezone = 'UTC'; insert into edges values ${ordinary}`);
    await project.run();
    expect(await texts('back')).toEqual(await texts('edges'));
    for (const column of ['day', 'at', 'local']) {
      await query(`update edges set day = null, at = null, local = null; update edges set ${column} = '1500-03-15 BC'`);
      await project.run();
      expect(await texts('back')).toEqual(await texts('edges'));
    }
  });

  test('follows updates, and a transaction that commits late within the overlap', async () => {
    const { url, query } = await database(`
      create table orders (id int, cents int, updated timestamp); insert into orders values (1, 10, '2025-03-01 08:00'), (2, 20, '2025-03-02 08:00')`);
    const columns = { id: int().key(), cents: int(), updated: timestamp() };
    const raw = source({
      name: 'raw',
      columns,
      cursor: 'updated',
      overlapSeconds: 600,
      pull: fromPostgres({ url, query: 'table orders; ' }),
    });
    const result = copyOf(raw, {
      partitions: daily('updated'),
      from: { raw: { ...raw, partitions: daily('updated') } },
    });
    const project = await openDirect([toPostgres({ name: 'copy', from: result, url, table: 'back' })]);
    const slow = await connect(url);
    await slow("begin; insert into orders values (3, 30, '2025-03-02 07:55')");
    await project.run();
    await slow('commit');
    await query("update orders set cents = 11, updated = '2025-03-03 08:00' where id = 1");
    await project.run();
    expect(await query('select id, cents from back order by id')).toEqual([
      [1, 11],
      [2, 20],
      [3, 30],
    ]);
  });

  test('tells no rows from one, warns of NaN, and refuses a pull that would filter its rows in vain', async () => {
    const { url, query } = await database('create table ratios (ratio float8)');
    const pull = fromPostgres({ url, table: 'ratios' });
    const project = await openDirect([source({ name: 'raw', columns: { ratio: double() }, pull })]);
    expect((await project.run()).warnings).toEqual([]);
    await query("insert into ratios values ('NaN')");
    expect((await project.run()).warnings).toEqual([expect.stringMatching(/ratio "NaN" was read as null/)]);
    expect(await project.sql('select ratio from raw')).toEqual([[null]]);

    const filtered = async (context) => (await pull(context)).filter(Boolean);
    project.define([source({ name: 'raw', columns: { ratio: double() }, pull: filtered })]);
    expect((await project.tryRun()).errors.raw).toContain('must return what fromPostgres gave it');
  });

  test('add source writes definitions that pull a whole schema, whatever its values, with no editing', async () => {
    const { url } = await database(`
      create domain cents as numeric(12, 2); create domain price as cents; create type tier as enum ('gold');
      create table "Shop Orders" (id bigint, "Total $" price, rate numeric, tags varchar(9)[], ref uuid, created_at timestamptz not null,
        "updatedAt" timestamp, primary key (id) include (rate));
      insert into "Shop Orders" values (1, 19.99, 0.125, '{a,b}', null, '2025-03-01Z', '2025-03-02'), (2, 0, 1, '{}', null, 'infinity', '-infinity');
      create table odd (id int primary key, "ownerId" int, owner_id int, part numeric not null, fees money[], prices price[], grid int[],
        mixed int[], level tier, ends date, doc jsonb not null, parts numeric[]);
      insert into odd values (1, 40, 50, 2.0 / 3, '{1.50}', '{2.25}', '{{1,2},{3,4}}', '{1}', 'gold', 'infinity', 'null', '{0.5,Infinity}'),
        (2, 0, 0, 'Infinity', null, null, '{}', '{{1}}', null, '-infinity', '1', null);
      create table split (id int) partition by range (id); create table split_1 partition of split default`);
    const options = { cwd: temporaryFolder(onTestFinished), env: { SHOP_URL: url } };
    writeFileSync(
      join(options.cwd, 'starloom.config.ts'),
      "import { defineConfig, int, sql, table } from 'starloom';\nconst one = table({ name: 'one', columns: { n: int() }, sql: () => sql`select 1 as n` });\nexport default defineConfig({\n  assets: [one],\n});\n",
    );
    const { stdout } = await starloom(['add', 'source', 'public.*', '--postgres', 'SHOP_URL'], options);
    expect(stdout).toContain('Added 3 tables');
    const written = readFileSync(join(options.cwd, 'assets/shop-orders.ts'), 'utf8');
    expect(written).toMatch(/cursor: 'updated_at',\s+deletes: 'follow'/);
    expect([written.includes(url), written.match(/\.key\(\)/g)]).toEqual([false, ['.key()']]);
    const { code, stderr } = await starloom(['run'], options);
    expect(code, stderr).toBe(0);
    const rows = `
      select concat_ws(' ', id, total, rate, tags[2], year(created_at)) from shop_orders
      union all select concat_ws(' ', *columns(*)) from odd order by all`;
    expect((await starloom(['sql', rows, '--format', 'csv'], options)).stdout.trim().split('\n').slice(1)).toEqual([
      '1 19.99 0.1250000000 b 2025',
      '"1 40 50 0.66666666666666666667 [1.500] [2.25] [[1, 2], [3, 4]] [1] gold 9999-12-31 [0.5000000000, NULL]"',
      '2 0 0 [] [[1]] 0001-01-01 1',
      '2 0.00 1.0000000000 9999',
    ]);
  });

  test('follows a cursor of local times', async () => {
    const { url, query } = await database(
      "create table visits (id int, at timestamp); insert into visits values (1, '2025-03-01 08:00')",
    );
    const columns = { id: int().key(), at: timestamp().zone('America/New_York') };
    const project = await openDirect([
      source({ name: 'raw', columns, cursor: 'at', pull: fromPostgres({ url, table: 'visits' }) }),
    ]);
    await project.run();
    await query("insert into visits values (2, '2025-03-01 09:00')");
    await project.run();
    expect(await project.sql('select id, hour("at") from raw order by id')).toEqual([
      [1, 13],
      [2, 14],
    ]);
  });

  test('keeps nothing of a pull whose connection is killed', async () => {
    const { url, query } = await database('create table cut (at int); insert into cut values (15000)');
    const rows =
      'select n as id from generate_series(1, 20000) as n where case when n = (table cut) then pg_terminate_backend(pg_backend_pid()) else true end';
    const project = await openDirect([
      source({ name: 'raw', columns: { id: int().key() }, cursor: 'id', pull: fromPostgres({ url, query: rows }) }),
    ]);
    expect((await project.tryRun()).errors.raw).toContain('Postgres could not serve raw');
    await query('delete from cut');
    await project.run();
    expect(await project.sql('select count(*) from raw')).toEqual([[20000]]);
  });

  test('loses and doubles nothing after kill -9 in mid-pull', async () => {
    const { url, query } = await database(
      'create table orders as select n as id, 1 as cents, n as revision from generate_series(1, 100) as n',
    );
    const config = join(REPOSITORY, 'e2e/pulls/support/orders.config.ts');
    const commands = new Commands(placesIn(temporaryFolder(onTestFinished)), config, { ORDERS_URL: url });
    onTestFinished(commands.killAll);
    const totals = async () =>
      (await commands.finish('sql', 'select count(*), sum(cents) from orders', '--format', 'csv')).stdout;
    expect((await commands.run('run')).code).toBe(0);

    await query(`
      update orders set cents = 2, revision = revision + 100;
      insert into orders select n, 2, n + 100 from generate_series(101, 20000) as n;
      select pg_advisory_lock(1)`);
    const killed = commands.start('run');
    await until('the pull is held', async () => (await query('select from pg_locks where not granted')).length > 0);
    killed.child.kill('SIGKILL');
    await killed.done;
    await query('select pg_advisory_unlock(1)');
    expect(await totals()).toMatch(/^100,100\s*$/m);

    expect((await commands.run('run')).code).toBe(0);
    expect(await totals()).toMatch(/^20000,40000\s*$/m);
  });

  test('ends a pull that Postgres holds up at its time limit', async () => {
    const { url } = await database(
      'create table orders as select 15000 as id, 1 as cents, 1 as revision; select pg_advisory_lock(1)',
    );
    const config = join(REPOSITORY, 'e2e/pulls/support/orders.config.ts');
    const env = { ORDERS_URL: url, ORDERS_TIMEOUT_MS: '1000' };
    const { code, stderr } = await starloom(['run', '--config', config, '--output', 'lake'], {
      cwd: temporaryFolder(onTestFinished),
      env,
    });
    expect([code, stderr]).toEqual([1, expect.stringContaining('It ran past its time limit.')]);
  });

  test('adds new columns to an empty table, and refuses a column that would round', async () => {
    const { url, query } = await database('create table narrow (shop text, price numeric(9, 1))');
    const raw = source({ name: 'raw', path: 'in', columns: { shop: text(), price: decimal(9, 2) } });
    const result = copyOf(raw, { partitions: keyed('shop') });
    await query('create table wide (shop text)');
    const sinks = ['wide', 'narrow'].map((name) => toPostgres({ name, from: result, url, table: name }));
    const project = await openDirect(sinks, { 'in/a.csv': "shop,price\no'x,1.25\n,2.5\n" });
    expect((await project.tryRun()).errors["narrow o'x"]).toContain(
      'alter table "narrow" alter "price" type numeric(9,2)',
    );
    expect(await query('table wide order by price')).toEqual([
      ["o'x", '1.25'],
      [null, '2.50'],
    ]);
  });

  test('only reads, and keeps its password to itself', async () => {
    const { url } = await database('create sequence numbers');
    const withPassword = url.replace(/\/\/([^@]*)@/, '//$1:hunter2-secret@');
    const pulled = (name, given) => source({ name, columns: { id: int() }, pull: fromPostgres(given) });
    const writing = pulled('writing', { url: withPassword, query: "select nextval('numbers') as id" });
    const lost = pulled('lost', { url: withPassword.replace(/\/[^/]*$/, '/nowhere'), table: 'x' });
    const sink = toPostgres({ name: 'copy', from: copyOf(lost), url: withPassword, table: 'x' });
    const { errors } = await (
      await openDirect([writing, sink, pulled('unset', { url: undefined, table: 'x' })])
    ).tryRun();
    expect(errors).toEqual({
      writing: expect.stringContaining('read-only transaction'),
      lost: expect.stringContaining('"nowhere" does not exist. Check the URL.'),
      unset: expect.stringContaining('Is its variable set?'),
    });
    expect(JSON.stringify([errors, sink.destination])).not.toContain('hunter2');
  });
});
