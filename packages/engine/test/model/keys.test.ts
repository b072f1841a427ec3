import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { daily, date, input, int, keyed, scd2, sink, source, sql, table, text, timestamp } from 'starloom';
import { describe, expect, test } from 'vitest';
import { openDirect } from '../support/direct.ts';

const lines = (...records: object[]) => records.map((record) => JSON.stringify(record)).join('\n');
const copyOf = (from, partitions, name = 'result') =>
  table({
    name,
    from: { from },
    partitions,
    columns: from.columns ?? from.asset.columns,
    sql: ({ from }) => sql`from ${from}`,
  });

describe('keys from the data', () => {
  const raw = source({ name: 'raw', path: 'in', columns: { shop: text(), cents: int() } });

  test('may be any text, through a second table and into a sink', async () => {
    const shops = [
      'north',
      '',
      null,
      '(null)',
      '(new keys)',
      '__proto__',
      '__EMPTY__',
      'a/../b',
      "o'x, y",
      'NULL',
      '2025-03',
      'a\0\nb',
      'Zürich',
      'é'.repeat(300),
    ];
    const written = new Map();
    const second = copyOf(copyOf(raw, keyed('shop')), keyed('shop'), 'second');
    const copies = sink({
      name: 'copies',
      from: second,
      write: async (_, { partition, rowCount }) => void written.set(partition.key, rowCount),
    });
    const project = await openDirect([copies], {
      'in/a.jsonl': lines(...shops.map((shop, cents) => ({ shop, cents }))),
    });
    const { warnings } = await project.run();
    expect((await project.sql('select shop from second order by cents')).flat()).toEqual(shops);
    expect(written).toEqual(new Map(shops.map((shop) => [shop, 1])));
    expect(readdirSync(join(project.lake, 'second'))).toHaveLength(shops.length);
    expect(new Set(warnings)).toEqual(
      new Set([expect.stringContaining('empty text'), expect.stringContaining('too long')]),
    );
    expect((await project.run()).steps).toEqual([]);
    const one = { assets: ['result'], partitions: ["o'x", 'y'], fullRefresh: true };
    expect((await project.run(one)).built).toEqual(["result o'x, y"]);
  });

  test.each([
    ['has no periods', undefined],
    ['has days', daily('day')],
  ])('select only themselves when they look like periods, and the source %s', async (_, partitions) => {
    const dated = source({ name: 'raw', path: 'in', partitions, columns: { shop: text(), day: date() } });
    const project = await openDirect([copyOf(dated, keyed('shop'))], {
      'in/2025-03-01.jsonl': lines(...['north', 'yesterday', '2025-03'].map((shop) => ({ shop, day: '2025-03-01' }))),
    });
    await project.run();
    const rebuilt = async (key) =>
      (await project.run({ assets: ['result'], partitions: [key], fullRefresh: true })).built;
    for (const key of ['yesterday', '2025-03']) expect(await rebuilt(key)).toEqual([`result ${key}`]);
    expect(await rebuilt('2025-03-01')).toHaveLength(partitions ? 3 : 0);
  });

  test('build one partition for a new key, and remove that of a key which is gone', async () => {
    const project = await openDirect([raw], { 'in/a.jsonl': lines({ shop: 'north', cents: 1 }) });
    await project.run();
    project.define([copyOf(raw, keyed('shop'))]);
    expect((await project.statuses())['result (new keys)'].state).toBe('missing');
    expect((await project.run()).built).toEqual(['result north']);
    project.write({ 'in/b.jsonl': lines({ shop: 'west', cents: 10 }) });
    expect((await project.run()).built).toEqual(['raw', 'result west']);
    rmSync(join(project.input, 'in/a.jsonl'));
    await project.run({ prune: true });
    expect(readdirSync(join(project.lake, 'result'))).toEqual(['shop=west']);
  });

  test('may be whole numbers', async () => {
    const project = await openDirect([copyOf(raw, keyed('cents'))], {
      'in/a.jsonl': lines({ shop: 'a', cents: 7 }, { shop: 'b' }),
    });
    expect((await project.run()).built).toEqual(['raw', 'result (null)', 'result 7']);
    expect(await project.sql('select shop from result where cents = 7')).toEqual([['a']]);
  });

  test('are refused past the limit, which stops only what is made from them', async () => {
    const many = Array.from({ length: 10_001 }, (_, cents) => ({ shop: `s${cents}`, cents }));
    const assets = [copyOf(copyOf(raw, keyed('shop')), undefined, 'total'), copyOf(raw, undefined, 'other')];
    const project = await openDirect(assets, { 'in/a.jsonl': lines(...many) });
    expect(await project.tryRun()).toMatchObject({
      errors: { 'result (new keys)': expect.stringContaining('shop has over 10,000 values in raw') },
      blocked: ['total'],
      built: ['other', 'raw'],
    });
  });

  test('fail a query that changes the key, rather than drop its rows', async () => {
    const result = table({
      name: 'result',
      from: { raw },
      partitions: keyed('shop'),
      columns: raw.columns,
      sql: ({ raw }) => sql`select lower(shop) as shop, cents from ${raw}`,
    });
    const project = await openDirect([result], { 'in/a.jsonl': lines({ shop: 'North', cents: 1 }) });
    expect((await project.tryRun()).errors).toEqual({ 'result North': expect.stringContaining('has shop = north') });
  });

  test.each([
    ['the query returns', ({ raw }) => sql`from ${raw}`],
    ['the query itself leaves out', ({ raw }, { partition }) => sql`from ${raw} where shop = ${partition.key}`],
  ])('that are not listed are reported, if %s them, until they are', async (_, query) => {
    const listing = (keys) =>
      table({ name: 'result', from: { raw }, partitions: keyed('shop', keys), columns: raw.columns, sql: query });
    const project = await openDirect([listing(['north'])], {
      'in/a.jsonl': lines({ shop: 'north', cents: 1 }, { shop: 'east' }, { shop: 'east' }),
    });
    const warning = expect.stringContaining('shop is not a listed key in 2 rows, such as "east"');
    expect((await project.run()).warnings).toEqual([warning]);
    expect((await project.statuses())['result north'].warnings).toEqual([warning]);
    project.define([listing(['north', 'east'])]);
    expect(await project.run()).toMatchObject({ built: ['result east'], warnings: [] });
  });
});

describe("a source's key", () => {
  const rawWith = (more = {}) =>
    source({
      name: 'raw',
      path: 'in',
      partitions: daily('day'),
      columns: { id: int().key(), day: date().notNull(), v: int() },
      ...more,
    });
  const FIRST = {
    'in/2025-03-01.csv': 'id,day,v\n1,2025-03-01,5\n2,2025-03-01,5\n',
    'in/2025-03-03.csv': 'id,day,v\n3,2025-03-03,5\n',
  };
  const MOVED = { 'in/2025-03-02.csv': 'id,day,v\n1,2025-03-02,1\n' };
  const days = async (project) => (await project.sql('select day(day) from result order by id')).flat();

  test('takes a corrected record out of its old day, and gives it back when the correction goes', async () => {
    const project = await openDirect([copyOf(rawWith(), daily('day'))], FIRST);
    await project.run();
    project.write(MOVED);
    expect(await project.run()).toMatchObject({
      built: ['raw 2025-03-02', 'result 2025-03-01', 'result 2025-03-02'],
      warnings: [expect.stringContaining('1 record got another day from a later file, such as id = 1')],
    });
    expect(await days(project)).toEqual([2, 1, 3]);
    expect((await project.run()).steps).toEqual([]);
    rmSync(join(project.input, 'in/2025-03-02.csv'));
    await project.run({ prune: true });
    expect(await days(project)).toEqual([1, 1, 3]);
  });

  test('goes by `newest` before the files', async () => {
    const project = await openDirect([copyOf(rawWith({ newest: 'v' }), daily('day'))], { ...FIRST, ...MOVED });
    await project.run();
    expect(await days(project)).toEqual([1, 1, 3]);
    expect(await project.sql('select v from raw where id = 1')).toEqual([[5]]);
  });

  test('costs nothing if it includes the time', async () => {
    const raw = rawWith({ columns: { id: int().key(), day: date().key(), v: int() } });
    const project = await openDirect([copyOf(raw, daily('day'))], { ...FIRST, ...MOVED });
    await project.run();
    expect((await project.workspace.lake.head('raw')).version).toBe(1);
    expect(await project.sql('select count(*) from result')).toEqual([[4]]);
  });

  test('leaves every copy to a reader of duplicates', async () => {
    const all = table({
      name: 'result',
      from: { raw: input(rawWith(), { duplicates: true }) },
      columns: { id: int() },
      sql: ({ raw }) => sql`from ${raw}`,
    });
    const project = await openDirect([all], { ...FIRST, ...MOVED });
    await project.run();
    expect(await project.sql('select count(*) from result')).toEqual([[4]]);
    expect((await project.run()).steps).toEqual([]);
  });
});

describe('scd2', () => {
  const raw = source({
    name: 'raw',
    path: 'in',
    newest: 'changed',
    columns: { id: int().key(), plan: text(), changed: timestamp() },
  });
  const versions = (project) =>
    project.sql('select id, plan, day(valid_from), day(valid_to) from plans order by id, valid_from');
  const csv = (...rows: string[]) => `id,plan,changed\n${rows.join('\n')}\n`;

  test('orders versions by their own time, however they arrive', async () => {
    const project = await openDirect([scd2({ name: 'plans', from: raw })], {
      'in/a.csv': csv('1,free,2025-03-01', '1,free,2025-03-09', '2,,2025-03-01'),
    });
    await project.run();
    project.write({ 'in/b.csv': csv('1,team,2025-03-05', '1,pro,2025-03-05', '2,,2025-03-02') });
    expect((await project.run()).warnings).toEqual([]);
    expect(await versions(project)).toEqual([
      [1, 'free', 1, 5],
      [1, 'pro', 5, 9],
      [1, 'free', 9, null],
      [2, null, 1, null],
    ]);
  });

  test('says so when an overwritten file takes a version away', async () => {
    const project = await openDirect([scd2({ name: 'plans', from: raw })], { 'in/a.csv': csv('1,free,2025-03-01') });
    await project.run();
    project.write({ 'in/a.csv': csv('1,pro,2025-03-05') });
    expect((await project.run()).warnings).toEqual([
      expect.stringContaining('1 version that it had is no longer in its source'),
    ]);
  });

  test('needs to know when a record changed', () => {
    expect(() => scd2({ name: 'plans', from: { ...raw, newest: undefined } })).toThrow(/Give it `newest`/);
  });
});

test('a column named file_index, as a column of DuckDB is, is a column like any other', async () => {
  const columns = { id: int().key(), day: date(), File_Index: int() };
  const raw = source({ name: 'raw', path: 'in', partitions: daily('day'), columns });
  const byDay = copyOf(raw, daily('day'), 'by_day');
  const project = await openDirect([copyOf(copyOf(byDay, keyed('id'), 'by_id'))], {
    'in/2025-03-01.jsonl': lines(
      { id: 1, day: '2025-03-01', File_Index: 1 },
      { id: 2, day: '2025-03-01', File_Index: 7 },
    ),
    'in/2025-03-02.jsonl': lines(
      { id: 2, day: '2025-03-02', File_Index: 0 },
      { id: 3, day: '2025-03-02', File_Index: 0 },
    ),
  });
  await project.run();
  expect(await project.sql('from result order by id')).toEqual([
    [1, '2025-03-01', 1],
    [2, '2025-03-02', 0],
    [3, '2025-03-02', 0],
  ]);
  expect((await project.workspace.lake.manifests('by_day')).map(({ rows }) => rows)).toEqual([1, 2]);
});

test('a column named file_row_number keeps its rows and its values in the Hive folders', async () => {
  const columns = { shop: text(), file_row_number: int() };
  const raw = source({ name: 'raw', path: 'in', columns });
  const result = table({
    name: 'result',
    from: { raw },
    columns,
    folders: ['shop'],
    sql: ({ raw }) => sql`from ${raw}`,
  });
  const records = [
    { shop: 'a', file_row_number: 1 },
    { shop: 'b', file_row_number: 0 },
    { shop: 'b', file_row_number: 9 },
  ];
  const project = await openDirect([result], { 'in/shops.jsonl': lines(...records) });
  await project.run();
  const files = join(project.lake, 'result/*/*.parquet');
  const db = await project.engine.connect();
  expect(await db.all(sql`from read_parquet(${files}, hive_partitioning = true) order by shop, 1`)).toEqual(records);
});
