// Partitions decide how much is rebuilt, never the answer.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { check, daily, date, input, int, keyed, monthly, source, sql, table, text } from 'starloom';
import { describe, expect, test } from 'vitest';
import { openDirect } from '../support/direct.ts';

const HEADER = 'id,day,shipped,shop,amount';
const file = (day, ...rows) => ({ [`in/2025-03-0${day}.csv`]: [HEADER, ...rows, ''].join('\n') });
const row = (id, day, shop = 1, amount = 10, shipped = day) =>
  [id, day ? `2025-03-0${day}` : '', shipped ? `2025-03-0${shipped}` : '', shop, amount].join();
const columns = { id: int().key(), day: date(), shipped: date(), shop: int(), amount: int() };
const raw = source({ name: 'raw', path: 'in', partitions: daily('day'), columns });
const resultOf = (query, more = {}) =>
  table({
    name: 'result',
    from: { raw },
    partitions: daily('day'),
    columns: { day: date(), n: int() },
    sql: () => sql.raw(query),
    ...more,
  });
const ofResult = (ids) => ids.flatMap((id) => (id.startsWith('result') ? id.slice(-2) : []));
const WHOLE = { from: { raw: input(raw, { whole: true }) } };
const ROWS = "select strftime(day, '%d'), n from result order by all";

describe('a query over all the data', () => {
  const TOTALS = 'select day, sum(sum(amount)) over (order by day) as n from raw group by day';

  test('publishes only the partitions that differ', async () => {
    const project = await openDirect([resultOf(TOTALS, WHOLE)], {
      ...file(1, row(1, 1)),
      ...file(2, row(2, 2)),
      ...file(3, row(3, 3)),
    });
    await project.run();
    project.write(file(4, row(4, 3), row(5, 4)));
    expect(ofResult((await project.run()).built)).toEqual(['03', '04']);
    expect(await project.sql(ROWS)).toEqual([
      ['01', 10],
      ['02', 20],
      ['03', 40],
      ['04', 50],
    ]);
    expect((await project.run()).steps).toEqual([]);
  });

  test('runs once', async () => {
    const project = await openDirect(
      [resultOf('select day, (select (random() * 1e9)::int) as n from raw', WHOLE)],
      file(1, row(1, 1), row(2, 2), row(3, 3)),
    );
    await project.run();
    expect(await project.sql('select count(*)::int, count(distinct n)::int from result')).toEqual([[3, 1]]);
  });

  test.each([
    ['is partitioned by another time', raw],
    ['has no partitions', { ...raw, partitions: undefined }],
  ])('has the partitions of its result, though its input %s', async (_, given) => {
    const result = resultOf('select shipped as day, id as n from raw', {
      from: { raw: input(given, { whole: true }) },
    });
    const copy = table({
      name: 'copy',
      from: { result },
      partitions: daily('day'),
      columns: result.columns,
      sql: () => sql`from result`,
    });
    const project = await openDirect([copy], file(1, row(1, 1, 1, 1, 5), row(2, 1, 1, 1, 7)));
    await project.run();
    expect(await project.sql(ROWS.replace('result', 'copy'))).toEqual([
      ['05', 1],
      ['07', 2],
    ]);
    project.write(file(1, row(1, 1, 1, 1, 5), row(2, 1, 1, 1, 8)));
    await project.run();
    expect(await project.sql(ROWS.replace('result', 'copy'))).toEqual([
      ['05', 1],
      ['08', 2],
    ]);
    expect(['07', '08'].map((day) => existsSync(join(project.lake, `result/day=2025-03-${day}`)))).toEqual([
      false,
      true,
    ]);
    expect((await project.run()).steps).toEqual([]);
  });

  test('has the keys of its result', async () => {
    const more = { partitions: keyed('size'), columns: { size: text(), n: int() } };
    const project = await openDirect(
      [resultOf("select if(amount > 5, 'big', null) as size, id as n from raw", more)],
      file(1, row(1, 1), row(2, 1, 1, 1)),
    );
    await project.run();
    expect(await project.sql('from result order by n')).toEqual([
      ['big', 1],
      [null, 2],
    ]);
  });
});

describe('no row falls between partitions', () => {
  const SHIPPED = 'select shipped as day, id as n from raw';
  const near = resultOf(SHIPPED, { from: { raw: input(raw, { lookBack: 2 }) } });

  test('a day that only a look-back reaches is built', async () => {
    const project = await openDirect([near], file(1, row(1, 1), row(2, 1, 1, 1, 3)));
    await project.run();
    expect(await project.sql(ROWS)).toEqual([
      ['01', 1],
      ['03', 2],
    ]);
    project.write(file(1, row(1, 1)));
    await project.run();
    expect(await project.sql(ROWS)).toEqual([['01', 1]]);
  });

  test.each([
    [6, /1 row of 2025-03-06 .*lookBack that reaches/],
    [2, /1 row of 2025-03-02 .*lookAhead that reaches/],
  ])('a row of day %d that is made from day 3 fails that day', async (shipped, message) => {
    const project = await openDirect([near], file(3, row(1, 3, 1, 1, shipped)));
    expect((await project.tryRun()).errors).toEqual({ 'result 2025-03-03': expect.stringMatching(message) });
  });

  test.each([
    [
      'select day, id as n from raw',
      {},
      /1 row from records of raw whose day is null, such as record 1 of in\/2025-03-02/,
    ],
    ['select day, id as n from raw', WHOLE, /day is null in 1 row/],
    ['select day, id as n from raw where day is not null', {}, null],
  ])('a record with no time arrives for: %s', async (query, more, message) => {
    const project = await openDirect([resultOf(query, more)], file(1, row(1, 1)));
    await project.run();
    project.write(file(2, row(2, null)));
    const { errors, warnings } = await project.tryRun();
    expect(Object.values(errors)).toEqual(message ? [expect.stringMatching(message)] : []);
    expect(warnings).toEqual([]);
    expect(await project.sql(ROWS)).toEqual([['01', 1]]);
  });
});

describe('a key', () => {
  const keyedBy = (name) => ({
    columns: { day: date(), n: int().key() },
    sql: () => sql`select day, ${sql.id(name)} as n from raw where amount < 100`,
    checks: [check.rows('known', sql`n <> 13`)],
  });

  test('is unique in the whole table', async () => {
    const project = await openDirect([resultOf('', keyedBy('shop'))], file(1, row(1, 1, 7), row(2, 1, 8)));
    await project.run();
    project.write(file(2, row(3, 2, 8), row(4, 3, 9)));
    const { errors, built } = await project.tryRun();
    expect(errors).toEqual({
      'result 2025-03-02': expect.stringMatching(/"n is unique".* 2025-03-01 .*\(n=8\).*mark day/),
    });
    expect(ofResult(built)).toEqual(['03']);
  });

  describe.each([
    ['one batch', {}],
    ['steps of their own', { concurrency: 1 }],
  ])('that moves, in %s', (_, more) => {
    test.each([
      ['to a later day that fails', [row(1, 3), row(13, 3)], ['02', '03']],
      ['to an earlier day that fails', [row(1, 1), row(13, 1)], ['01', '02']],
      ['from a day that fails', [row(1, 3), row(13, 2)], ['02', '03']],
    ])('%s stays where it was', async (_, rows, failed) => {
      const project = await openDirect([resultOf('', { ...keyedBy('id'), ...more })], file(2, row(1, 2)));
      await project.run();
      project.write(file(4, ...rows, row(5, 4)));
      expect(ofResult(Object.keys((await project.tryRun()).errors)).sort()).toEqual(failed);
      expect(await project.sql(ROWS)).toEqual([
        ['02', 1],
        ['04', 5],
      ]);

      project.write(file(4, rows[0], row(5, 4)));
      await project.run();
      expect((await project.sql(ROWS)).map(([, n]) => n)).toEqual([1, 5]);
      const commits = [];
      for await (const commit of project.workspace.lake.trunk.log('result').history()) commits.push(commit);
      const ofOldDay = commits.find(({ put }) => put.some(({ partition }) => partition === '2025-03-02'));
      expect(ofOldDay.put.map(({ rows }) => rows).sort()).toEqual([0, 1]);
    });
  });
});

describe('a change to a dimension', () => {
  const shopsOf = (more) =>
    source({
      name: 'shops',
      path: 'shops.csv',
      ignore: ['phone'],
      columns: { shop: int().key(), ...more, size: int() },
    });
  const joined = (shops, query = 'select day, size as n from raw left join shops using (shop)') =>
    resultOf(query, { from: { raw, shops } });
  const shopFile = (...rows) => ({ 'shops.csv': ['shop,size,phone', ...rows, ''].join('\n') });
  const FILES = { ...file(1, row(1, 1, 1), row(2, 2, 2), row(3, 3, 3)), ...shopFile('1,10,1', '2,20,2') };

  test.each([
    ['one row', ['1,10,1', '2,21,2'], ['02']],
    ['a row that was missing', ['1,10,1', '2,20,2', '3,30,3'], ['03']],
    ['a row that goes', ['2,20,2'], ['01']],
    ['a row that nothing refers to', ['4,40,4', '1,10,1', '2,20,2'], []],
    ['a column that is not read', ['1,10,8', '2,20,9'], []],
  ])('in %s builds only what it reaches', async (_, rows, built) => {
    const project = await openDirect([joined(shopsOf({ phone: int() }))], FILES);
    await project.run();
    project.write(shopFile(...rows));
    expect(ofResult((await project.run()).built)).toEqual(built);
    expect((await project.run()).steps).toEqual([]);
  });

  test('in one row reaches the days that have its key, whichever files hold them', async () => {
    const days = { ...file(1, row(1, 1, 1)), ...file(2, row(2, 2, 1), row(3, 3, 2)), ...file(4, row(4, 4, 2)) };
    const project = await openDirect([joined(shopsOf({}))], { ...FILES, ...days });
    await project.run();
    project.write(shopFile('1,10,1', '2,21,2'));
    expect(ofResult((await project.run()).built)).toEqual(['03', '04']);
  });

  test.each([
    ['select day, size as n from raw left join shops using (shop)', []],
    ['select day, b as n from raw left join shops as s(a, b) on a = raw.shop', ['01', '02', '03']],
  ])('in its columns, for: %s', async (query, built) => {
    const project = await openDirect([joined(shopsOf({}), query)], FILES);
    await project.run();
    project.define([joined(shopsOf({ phone: int() }), query)]);
    expect(ofResult((await project.run()).built)).toEqual(built);
  });
});

test('a monthly table may call its date column month', async () => {
  const more = { partitions: monthly('month'), columns: { month: date().key(), n: int() } };
  const project = await openDirect(
    [resultOf("select date_trunc('month', day) as month, count(*) as n from raw group by 1", more)],
    file(1, row(1, 1), row(2, 2)),
  );
  await project.run();
  expect(await project.sql("select n from result where month = '2025-03-01'")).toEqual([[2]]);
  expect(existsSync(join(project.lake, 'result/period=2025-03/data_0.parquet'))).toBe(true);
  expect((await project.run()).steps).toEqual([]);
});
