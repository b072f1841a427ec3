import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { loadPipeline } from '@starloom/core';
import { daily, date, int, models, option, sink, source, sql, table, view } from '@starloom/core/api';
import * as duck from '@starloom/duck';
import { expect, onTestFinished, test, vi } from 'vitest';
import { resolveConfig } from '../src/index.ts';

vi.mock('@starloom/duck', { spy: true });

const timed = (name) => source({ name, path: name, partitions: daily('day'), columns: { id: int(), day: date() } });

function projectOf(files) {
  const root = mkdtempSync(join(tmpdir(), 'starloom-models-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, 'm', path)), { recursive: true });
    writeFileSync(join(root, 'm', path), text);
  }
  const resolve = (settings = {}, more = []) =>
    resolveConfig({ assets: [timed('orders'), timed('refunds'), models('m'), ...more] }, { root, ...settings });
  return { root, resolve, load: async (settings, more) => loadPipeline((await resolve(settings, more)).config) };
}

test('reads the settings and the description at the top of a file', async () => {
  const text = `\uFEFF-- Each order.\r\n-- Note: kept for ever.\r\n\r\n-- Key: ID, day\r\n-- partitions: monthly(Day, start: '2025-01', fill: true)\r
-- check: id > 0 -- or else\r\n-- tags: a, b\r\n-- owner: ann\r\nselect * from orders; -- the end;\r\n`;
  const { load } = projectOf({ 'marts/old/a.SQL': text, '.hidden.sql': 'no', 'notes.md': 'no' });
  const asset = (await load()).asset('a');
  expect(asset).toMatchObject({
    description: 'Each order.\nNote: kept for ever.',
    group: 'marts',
    tags: ['a', 'b'],
    owner: 'ann',
    partitions: { grain: 'month', column: 'day', start: '2025-01', fill: true },
    checks: [{ name: 'id > 0 -- or else' }],
  });
  expect(Object.entries(asset.columns).map(([name, { spec }]) => [name, spec.key])).toEqual([
    ['id', true],
    ['day', true],
  ]);
});

test.each([
  ["-- Één.\nselect 'é€€€€€€€€€€€€€€€'\nfrom\n  ordres", /^m\/a.sql:4: .*"ordres".* Did you mean orders\?/],
  ['from main.orders', /^m\/a.sql:1: .*Did you mean orders\?/],
  ['-- One.\n\nselect id,\n  dya\nfrom v', /^m\/a.sql:4: .*"dya" not found/],
  ['select id\nfrom orders\nwhere where', /^m\/a.sql:3: .*syntax error/],
  ["select 1\nfrom {{ ref('orders') }}", /^m\/a.sql:2: .*no Jinja/],
  ['-- One.\n-- key: di\nfrom orders', /^m\/a.sql:2: .*"di".* Its columns are id, day/],
  ['-- partitions: daily(at)\nfrom orders', /^m\/a.sql:1: .*"at"/],
  ['-- partitions: yearly(day)\nfrom orders', /^m\/a.sql:1: write this as/],
  ['\n-- partition: daily(day)\nfrom orders', /^m\/a.sql:2: .*Write partitions/],
  ['-- key: id\n-- key: day\nfrom orders', /^m\/a.sql:2: .*twice/],
  ['-- check: id > 0\n-- check: di > 0\nfrom orders', /^m\/a.sql:2: .*the check "di > 0" is wrong/],
  ['-- view\n-- partitions: daily(day)\nfrom orders', /^m\/a.sql: .*no partitions/],
  ['create table a as from orders', /one SELECT/],
  ['select 1; select 2', /one SELECT, and this has 2/],
  ['-- Nothing yet.', /one SELECT, and this has none/],
  ['pivot orders on day', /PIVOT has to list its values/],
  ['select map {1: 2} as m', /"m" is MAP\(INTEGER, INTEGER\)/],
  ['select [now()::timestamp_ns] as t', /"t" is TIMESTAMP_NS\[\]/],
  ['select (1, 2) as pair', /"pair" is STRUCT/],
  ['select _file from orders', /"_file" has a name that Starloom uses/],
  ['from a', /^m\/a.sql: .*made from itself \(a → a\)/],
])('says where the mistake is in %j', async (text, message) => {
  await expect(projectOf({ 'a.sql': text, 'v.sql': '-- view\nselect *\nfrom orders' }).load()).rejects.toThrow(message);
});

test('refuses a name that is taken, and a view for what is no query', async () => {
  await expect(projectOf({ 'x/a.sql': 'select 1', 'y/A.sql': 'select 1' }).load()).rejects.toThrow(
    /^m\/y\/A.sql: .*m\/x\/a.sql has the same name/,
  );
  await expect(projectOf({ 'orders.sql': 'select 1' }).load()).rejects.toThrow(/^m\/orders.sql: .*same name/);
  const one = view({ name: 'one', sql: () => sql`select 1 as n` });
  const readers = [
    sink({ name: 'out', from: one, write() {} }),
    table({ name: 'made', from: { one }, columns: { n: int() }, build: () => [] }),
  ];
  for (const reader of readers)
    await expect(projectOf({ 'a.sql': 'select 1' }).load({}, [reader])).rejects.toThrow('Make one a table');
});

test.each([
  ['select day, count(*) n from orders group by day', { orders: false }],
  ['select o.day, r.id from orders o join refunds r using (id)', { orders: false, refunds: true }],
  ['from orders union all from refunds', { orders: false, refunds: false }],
  ['select day, lag(id) over (order by day) n from orders', { orders: true }],
  ['select min(day) as day, id from orders group by id', { orders: true }],
  ['select day + 1 as day, id from orders', { orders: true }],
  ['with recursive n as (select 1 i union select i + 1 from n where i < 3) select day, i from orders, n', {}],
])('reads by period only what is enough for %s', async (query, expected) => {
  const { inputs } = (await projectOf({ 'a.sql': `-- partitions: daily(day)\n${query}` }).load()).asset('a');
  expect(Object.keys(inputs)).toEqual(Object.keys({ orders: 0, ...expected }));
  expect(Object.fromEntries(Object.entries(inputs).map(([name, { whole }]) => [name, whole]))).toMatchObject(expected);
});

test("a query's columns follow its options, and the files that it names", async () => {
  const { root, load } = projectOf({});
  const file = join(root, 'a.csv');
  mkdirSync(join(root, 'm'));
  const label = option.text('label', { default: 'x' });
  const made = table({
    name: 'made',
    options: { label },
    sql: (_, { options }) => sql`select *, 1 as ${sql.id(options.label)} from ${file}`,
  });
  const columns = async (options) =>
    Object.keys((await load({ options, cacheDirectory: join(root, 'cache') }, [made])).asset('made').columns);
  writeFileSync(file, 'a\n1\n');
  expect(await columns({})).toEqual(['a', 'x']);
  writeFileSync(file, 'b\n1\n');
  expect(await columns({})).toEqual(['b', 'x']);
  expect(await columns({ label: 'y' })).toEqual(['b', 'y']);
});

test('a second load needs no DuckDB, and one with the answers of the first needs no file', async () => {
  const { root, resolve, load } = projectOf({ 'a.sql': '-- partitions: daily(day)\n-- check: id > 0\nfrom orders' });
  const cacheDirectory = join(root, 'cache');
  const { config, answers } = await resolve({ cacheDirectory });
  const { codeVersion } = loadPipeline(config);
  const withoutDuckDb = () =>
    vi.mocked(duck.lazyEngine).mockReturnValueOnce({ connect: async () => ({ close() {} }), close() {} });

  withoutDuckDb();
  expect((await load({ cacheDirectory })).codeVersion).toBe(codeVersion);
  rmSync(join(root, 'm'), { recursive: true });
  withoutDuckDb();
  expect((await load({ known: JSON.parse(JSON.stringify(answers)) })).codeVersion).toBe(codeVersion);
});
