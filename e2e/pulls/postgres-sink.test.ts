import { loadPipeline } from '@starloom/core';
import { openDirect } from '@starloom/engine/test-support/direct';
import { freePort } from '@starloom/infra';
import { hasOpenSsl, hasPostgres, type PostgresServer, startPostgres } from '@starloom/infra/testing';
import pg from 'pg';
import { daily, date, int, source, sql, table, text } from 'starloom';
import { toPostgres } from 'starloom/postgres';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { asReleased } from '../support/released-sink.ts';

const COLUMNS = { id: int().key(), day: date(), who: text() };
const FILES = {
  'in/1.csv': 'id,day,who\n1,2025-03-01,a\n2,2025-03-01,b\n',
  'in/2.csv': 'id,day,who\n3,2025-03-02,c\n',
};
const THIRD_DAY = { 'in/3.csv': 'id,day,who\n4,2025-03-03,d\n' };
const BOTH_DAYS = ['copy 2025-03-01', 'copy 2025-03-02'];

function copyTo(url, name, { columns = COLUMNS, select = sql`*`, ...settings } = {}) {
  const partitions = daily('day');
  const raw = source({ name: 'raw', path: 'in', columns: { ...COLUMNS, id: int() }, partitions });
  const from = table({
    name: 'result',
    from: { raw },
    columns,
    partitions,
    sql: ({ raw }) => sql`select ${select} from ${raw}`,
  });
  return toPostgres({ name: 'copy', from, url, table: name, ...settings });
}

test('two sinks on one table do not load, however they spell it', () => {
  const { from } = copyTo(undefined, 'x');
  const loading =
    (...targets) =>
    () =>
      loadPipeline({
        assets: targets.map(([url, table], index) => toPostgres({ name: `s${index}`, from, url, table })),
      });
  const [url, long] = ['postgres://me@localhost/shop', 'é'.repeat(31)];
  for (const other of [
    [url, 'public."sales"'],
    [url, 'shop.public.sales'],
    ['postgresql://you:secret@127.0.0.1:5432/sh%6Fp?sslmode=require', 'sales'],
  ]) {
    expect(loading([url, 'sales'], other)).toThrow(/s1 is not valid: it writes to .* and so does s0/);
  }
  expect(loading([url, `${long}é`], [url, `${long}ü`])).toThrow('and so does s0');
  loading(
    [url, 'sales'],
    [url, 'Sales'],
    [url, 'old.sales'],
    [`${url}2`, 'sales'],
    [undefined, 'x'],
    [undefined, 'x'],
  )();
  const columns = { ...COLUMNS, [`${long}é`]: int(), [`${long}ü`]: int() };
  expect(() => copyTo(url, 'x', { columns })).toThrow('only the first 63 bytes');
});

// The server takes only TLS, which a URL with no sslmode must therefore use.
describe.runIf(hasPostgres() && hasOpenSsl())('a Postgres sink', () => {
  let server: PostgresServer;
  let client: pg.Client;
  let url = '';
  const query = async (text: string) => [await client.query({ text, rowMode: 'array' })].flat().at(-1).rows.flat();
  const ids = (name: string) => query(`select id from ${name} order by id`);
  const keyOf = (name: string) =>
    query(`select pg_get_constraintdef(oid) from pg_constraint where conrelid = '${name}'::regclass and contype = 'p'`);
  const copies = ({ built }) => built.filter((id) => id.startsWith('copy'));

  beforeAll(async () => {
    server = await startPostgres({ requiresTls: true });
    url = await server.createDatabase();
    client = new pg.Client({ connectionString: url, ssl: { rejectUnauthorized: false } });
    await client.connect();
    await query('create publication everything for all tables');
  });
  afterAll(async () => {
    await client?.end();
    await server?.stop();
  });

  test("refuses a table with another's rows, until it is emptied", async () => {
    await query(
      "create table app (id int, day date); insert into app values (9, '2025-03-01'); comment on table app is 'Ours'",
    );
    const project = await openDirect([copyTo(url, 'app')], FILES);
    // The first refusal leaves manifests behind, which are no evidence for the second run.
    for (const _ of [1, 2])
      expect((await project.tryRun()).errors['copy 2025-03-01']).toMatch(/no mark of this sink.*truncate table "app"$/);
    expect(await query('select app::text from app')).toEqual(['(9,2025-03-01)']);

    await query('truncate table "app"');
    await project.run();
    expect(await query("select obj_description('app'::regclass)")).toEqual(['Ours\nStarloom sink: copy of Pipeline']);

    project.define({ name: 'Shop', assets: [copyTo(url, 'app', { name: 'renamed', was: 'copy' })] });
    project.write(THIRD_DAY);
    expect((await project.run()).built).toContain('renamed 2025-03-03');
    const other = await openDirect([copyTo(url, 'app')], FILES);
    expect((await other.tryRun()).errors['copy 2025-03-01']).toContain('belongs to the sink renamed of Shop');
    expect(await ids('app')).toEqual([1, 2, 3, 4]);
  });

  test('writes a lost copy again in full, though nothing else has changed', async () => {
    const project = await openDirect([copyTo(url, 'lost')], FILES);
    await project.run();
    expect((await project.run()).built).toEqual([]);
    for (const loss of ['drop table lost', 'delete from lost', 'drop table lost; create table lost (id int)']) {
      await query(loss);
      expect((await project.run()).built).toEqual(BOTH_DAYS);
      expect(await ids('lost')).toEqual([1, 2, 3]);
    }
    await query('drop table lost; create table lost as select 9 as id');
    expect(Object.keys((await project.tryRun()).errors)).toEqual(BOTH_DAYS);
    expect(await ids('lost')).toEqual([9]);
  });

  test('fails when its table is dropped after the plan was made, and is whole after the next run', async () => {
    const copy = copyTo(url, 'late');
    const project = await openDirect([copy], FILES);
    await project.run();
    const own = copy[Symbol.for('starloom.sinkTable')];
    const { write } = own;
    vi.spyOn(own, 'write').mockImplementationOnce((...given) => query('drop table late').then(() => write(...given)));
    project.write(THIRD_DAY);
    expect((await project.tryRun()).errors).toEqual({
      'copy 2025-03-03': expect.stringContaining('was dropped or emptied'),
    });
    await project.run();
    expect(await ids('late')).toEqual([1, 2, 3, 4]);
  });

  test('needs no database for a run that has nothing to write', async () => {
    const project = await openDirect([copyTo(url, 'away')], FILES);
    await project.run();
    project.define([copyTo(`${url}?port=${await freePort()}`, 'away')]);
    expect(await project.run()).toMatchObject({ built: [], warnings: [expect.stringContaining('could not check')] });
  });

  test('adopts the table that a release filled, and no other', async () => {
    const project = await openDirect([copyTo(url, 'released')], FILES);
    await project.run();
    await query('create table plain as table released; drop table released; alter table plain rename to released');
    await query('create table elsewhere as table released');
    await asReleased(project.workspace.lake, 'copy');

    const moved = await openDirect([copyTo(url, 'moved')], FILES);
    await moved.run();
    await asReleased(moved.workspace.lake, 'copy');
    moved.define([copyTo(url, 'elsewhere')]);
    expect(Object.keys((await moved.tryRun()).errors)).toEqual(BOTH_DAYS);

    expect((await project.run()).built).toEqual([]);
    project.define([copyTo(url, 'released', { version: '2' })]);
    await project.run({ partitions: ['2025-03-01'] });
    expect([await ids('released'), await keyOf('released')]).toEqual([[1, 2, 3], ['PRIMARY KEY (id, day)']]);
    // Once it has been marked, the partition that the release wrote vouches for no unmarked table.
    await query('drop table released; create table released as select 9 as id');
    expect(Object.keys((await project.tryRun()).errors)).toEqual(BOTH_DAYS);
  });

  test('keeps a table that its role may write to but not mark', async () => {
    await query(`create role loader login; create table granted (id int, day date, who text);
      alter table granted replica identity full; grant select, insert, delete on granted to loader`);
    const project = await openDirect([copyTo(url.replace('postgres@', 'loader@'), 'granted')], FILES);
    await project.run();
    project.write(THIRD_DAY);
    expect(copies(await project.run())).toEqual(['copy 2025-03-03']);
    expect(await ids('granted')).toEqual([1, 2, 3, 4]);
  });

  test('creates its schema, takes long names, and keeps its primary key in step with the table', async () => {
    const long = `${'n'.repeat(62)}é`;
    const name = `${long}.${long}`;
    const keyedBy = (more) => [
      copyTo(url, name, { columns: { ...COLUMNS, [long]: int(), ...more }, select: sql`*, 7 as ${sql.id(long)}` }),
    ];
    const project = await openDirect(keyedBy({}), FILES);
    await project.run();
    expect(await keyOf(name)).toEqual(['PRIMARY KEY (id, day)']);

    project.write({ 'in/1.csv': 'id,day,who\n3,2025-03-01,a\n', 'in/2.csv': 'id,day,who\n1,2025-03-02,d\n' });
    await project.run();
    project.define(keyedBy({ id: int(), who: text().key() }));
    project.write({ 'in/1.csv': 'id,day,who\n3,2025-03-01,a\n3,2025-03-01,b\n,2025-03-01,c\n' });
    await project.run();
    expect([await ids(name), await keyOf(name)]).toEqual([[1, 3, 3, null], ['PRIMARY KEY (who, day)']]);

    project.define(keyedBy({ id: int() }));
    await project.run();
    expect([await query(`select sum(${long})::int from ${name}`), await keyOf(name)]).toEqual([[28], []]);
  });
});
