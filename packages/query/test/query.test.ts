import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { formatResult, previewRows, rejectedRecords, runQuery } from '../src/index.ts';
import { planQuery } from '../src/plan/plan-query.ts';
import { spreadsheetCsv } from '../src/results/csv.ts';
import { executePlan } from '../src/run/execute.ts';
import {
  assets,
  build,
  commit,
  described,
  MONTHS,
  openShop,
  openTestLake,
  orders,
  publish,
  root,
  rowsOf,
} from './shop.ts';

const shop = await openShop();

async function printed(query, format) {
  let text = '';
  for await (const piece of formatResult(await runQuery(shop, query), format)) text += piece;
  return text;
}

describe('tables', () => {
  test('have the columns that live in the path, and timestamps in UTC', async () => {
    expect(await rowsOf(shop, 'from orders where id in (2, 9) order by id; -- two')).toEqual([
      ['2', '2018-11-15 21:01:46.796', 'n2', '2018', '11'],
      ['9', '2019-01-31 23:59:59.999999', 'n3', '2019', '1'],
    ]);
    expect(await rowsOf(shop, 'from STOCK order by all')).toEqual([
      ['eu', '7'],
      ["o'/hare", '9'],
    ]);
  });

  test('include the rejects of every source, and can be listed and described', async () => {
    expect(await rowsOf(shop, 'from rejects order by all desc limit 1')).toEqual([
      ['clicks', '2018-11-02', '2018-11-02.json', '9', 'not JSON', '{'],
    ]);
    expect((await rowsOf(shop, 'show tables')).flat()).toEqual(['orders', 'rejects', 'stock']);
    expect((await rowsOf(shop, 'describe stock')).map((row) => row[1])).toEqual(['VARCHAR', 'INTEGER']);
  });

  test('read partitions that were built with other columns, and have no rows until built', async () => {
    const scope = { lake: await openTestLake(), assets };
    await publish(scope.lake, orders, '2018-11', "select 1::int as id, 'x' as dropped", {
      definition: 'old',
      columns: null,
    });
    await publish(scope.lake, orders, '2018-12', "select 2 as id, 'new' as note");
    expect(await rowsOf(scope, 'select id, note, month from orders order by id')).toEqual([
      ['1', null, '11'],
      ['2', 'new', '12'],
    ]);
    expect(await rowsOf(scope, 'select count(*) from stock')).toEqual([['0']]);
  });

  test('a wrong lake or a lost file is named', async () => {
    const scope = { lake: await openTestLake(), assets };
    await expect(rowsOf(scope, 'from orders')).rejects.toThrow(`Nothing is published in ${scope.lake.store.uri}`);
    const { data } = await publish(scope.lake, orders, '2018-11', 'select 1 as id');
    const file = join(scope.lake.store.uri, data.key);
    rmSync(file);
    const lost = { type: 'usage', message: `${file} is missing from the lake. Build it again with \`starloom run\`.` };
    await expect(rowsOf(scope, 'from orders')).rejects.toMatchObject(lost);
    await expect(previewRows(scope.lake, described('orders'))).rejects.toMatchObject(lost);
  });

  test('are read at the version that they had when the query was planned', async () => {
    const lake = await openTestLake();
    async function commitAll(note) {
      const manifests = [];
      for (const month of MONTHS) manifests.push(await build(lake, orders, month, `select '${note}' as note`));
      await commit(lake, manifests);
    }
    await commitAll('old');
    const query = 'select distinct a.note, b.note from orders a, orders b';
    const plan = await planQuery({ lake, assets }, query);
    await commitAll('new');
    const rows = [];
    for await (const batch of (await executePlan(plan)).batches) rows.push(...batch);
    expect(rows).toEqual([['old', 'old']]);
    expect(await rowsOf({ lake, assets }, query)).toEqual([['new', 'new']]);
  });
});

const [{ data: firstFile }] = await shop.lake.manifests('orders');

describe('the guard', () => {
  const secret = join(root, 'secret.csv');
  writeFileSync(secret, 'word\nhunter2\n');
  const quoted = (path) => `'${path.replaceAll("'", "''")}'`;
  const target = quoted(join(root, 'written'));
  const dataFile = join(shop.lake.store.uri, firstFile.key);
  const bytes = readFileSync(dataFile);

  test.each([
    [`copy orders to ${target}`, 'Only SELECT'],
    [`copy (select 1) to ${quoted(dataFile)}`, 'Only SELECT'],
    [`explain analyze copy orders to ${target}`, 'Only SELECT'],
    [`attach ${target} as other`, 'Only SELECT'],
    [`export database ${target}`, 'Only SELECT'],
    ['install httpfs', 'Only SELECT'],
    ['load json', 'Only SELECT'],
    ['set enable_external_access = true', 'Only SELECT'],
    ['pragma enable_profiling', 'Only SELECT'],
    ['create table t as select 1', 'Only SELECT'],
    ['select 1; select 2', 'Only one statement'],
    [`select 1; copy orders to ${target}`, 'Only SELECT'],
    [`from read_text(${quoted(secret)})`, 'read_text() is not allowed'],
    [`from ${quoted(secret)}`, 'There is no table'],
    [`describe ${quoted(secret)}`, 'There is no table'],
    [`from enable_logging(storage = 'file', storage_path = ${target})`, 'enable_logging() is not allowed'],
    ['select (select 1 from system.main.ENABLE_LOGGING()) from orders', 'is not allowed'],
    ['with a as (from enable_logging()) select 1', 'is not allowed'],
    ['from orders order by (from enable_logging())', 'is not allowed'],
    ['from range((select count(*) from enable_logging()))', 'is not allowed'],
    ['pivot enable_logging() on x in (1)', 'is not allowed'],
    ['summarize from enable_logging()', 'is not allowed'],
    ["from query('from enable_logging()')", 'query() is not allowed'],
    ["select json_serialize_plan('from enable_logging()')", 'is not allowed'],
    ["select ('allowed_paths').current_setting()", 'is not allowed'],
    ['from (with duckdb_views as (select 1) select 1), duckdb_views', 'There is no table duckdb_views'],
    ['with pg_settings as (from pg_settings) from pg_settings', 'There is no table pg_settings'],
    ['from clicks', 'There is no table clicks. A query can read orders, stock, rejects.'],
    ['select $1', 'no parameters'],
    ['-- nothing', 'The query is empty'],
    ['select 1\nfrom from', 'on line 2: syntax error at or near "from"'],
    ['select nope from orders', 'LINE 1: select nope from orders'],
  ])('refuses %s', async (query, message) => {
    await expect(rowsOf(shop, query)).rejects.toMatchObject({
      type: 'usage',
      message: expect.stringContaining(message),
    });
    expect(existsSync(join(root, 'written'))).toBe(false);
    expect(readFileSync(dataFile)).toEqual(bytes);
  });

  test('lets through common tables, recursion and pure table functions', async () => {
    const query = `
      with recursive n(i) as (select 1 union all select i + 1 from n where i < 3), big as (from n where i > 1)
      select sum(i), 1e999 from big, range(2), unnest([1])`;
    expect(await rowsOf(shop, query)).toEqual([['10', 'inf']]);
  });
});

describe('results', () => {
  const awkward = `select 9007199254740993 as big, 42::bigint as n, 0.1::double as n, 12345678901234567.89 as money, 'nan'::double as odd,
    timestamp '2018-11-01 21:01:46.796123' as "at", 'a,"b"' as text, '' as empty, null::text as nothing, true as yes, [1.5, 1e999] as list`;

  test('are exact as JSON', async () => {
    expect(JSON.parse(await printed(awkward, 'json'))).toEqual([
      {
        big: '9007199254740993',
        n: 42,
        n_1: 0.1,
        money: '12345678901234567.89',
        odd: 'nan',
        at: '2018-11-01T21:01:46.796123Z',
        text: 'a,"b"',
        empty: '',
        nothing: null,
        yes: true,
        list: [1.5, 'Infinity'],
      },
    ]);
    expect(JSON.parse(await printed('from range(5000)', 'json'))).toHaveLength(5000);
    expect(await printed('select 1 where false', 'json')).toBe('[]\n');
  });

  test('are exact as CSV', async () => {
    expect(await printed(awkward, 'csv')).toBe(
      'big,n,n,money,odd,at,text,empty,nothing,yes,list\n' +
        '9007199254740993,42,0.1,12345678901234567.89,nan,2018-11-01 21:01:46.796123,"a,""b""","",,true,"[1.5,Infinity]"\n',
    );
    expect(await printed('select 1 as a where false', 'csv')).toBe('a\n');
  });

  test('line up as a table, where data cannot steer the terminal', async () => {
    expect(await printed("from (values ('日本', 5), (chr(27) || '[2J', null)) t(name, n)", 'table')).toBe(
      ['name          n', '─────────  ────', '日本          5', '\\u001b[2J  NULL', '(2 rows)', ''].join('\n'),
    );
  });

  test('hold no formula for a spreadsheet', () => {
    const columns = [
      { name: '=x', kind: 'text' },
      { name: 'n', kind: 'number' },
    ];
    const rows = [
      ['=1+1', '-5'],
      [' @a', '-inf'],
      ['a;=1', null],
      ['\t"', '2'],
    ];
    expect(spreadsheetCsv({ columns, rows }).split('\r\n')).toEqual([
      `\ufeff"'=x","n"`,
      `"'=1+1",-5`,
      `"' @a","'-inf"`,
      '"a;=1",',
      `"'\t""",2`,
      '',
    ]);
  });

  test('stream, so an endless one can be left', async () => {
    let count = 0;
    for await (const rows of (await runQuery(shop, 'from range(1e15::bigint)')).batches) {
      count += rows.length;
      if (count > 5000) break;
    }
    expect(count).toBeGreaterThan(5000);
  });

  test('never end short in silence when the query fails after its first rows', async () => {
    const query = "select if(n = 400000, error('row ' || n), n) from range(500000) t(n)";
    await expect(rowsOf(shop, query)).rejects.toThrow(/row 400000$/);
  });
});

describe('browsing', () => {
  test('pages through a table across its partitions', async () => {
    const page = await previewRows(shop.lake, described('orders'), { offset: 5, limit: 2 });
    expect(page.columns.map(({ kind }) => kind)).toEqual(['number', 'time', 'text', 'number', 'number']);
    expect([page.totalRows, ...page.rows.map((row) => `${row[0]} ${row[4]}`)]).toEqual([9, '6 12', '7 1']);
    expect(await previewRows(shop.lake, described('orders'), { partition: '1999-01' })).toMatchObject({
      rows: [],
      totalRows: 0,
    });
  });

  test("leaves out a source's duplicates, and lists its rejects", async () => {
    const page = await previewRows(shop.lake, described('clicks'), { partition: '2018-11-02' });
    expect(page.rows).toEqual([
      ['2018-11-02 00:00:00', 'p1'],
      ['2018-11-02 00:00:00', 'p3'],
    ]);
    expect(await rejectedRecords(shop.lake, described('clicks'), { offset: 3 })).toEqual({
      total: 4,
      records: [{ partition: '2018-11-02', file: '2018-11-02.json', line: 9, reason: 'not JSON', text: '{' }],
    });
  });
});
