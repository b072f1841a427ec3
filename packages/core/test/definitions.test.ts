import { describe, expect, test } from 'vitest';
import {
  check,
  date,
  double,
  int,
  loadPipeline,
  monthly,
  option,
  partitionOfPath,
  source,
  sql,
  table,
  text,
} from '../src/index.ts';
import { customers, orders, report, sales } from './assets.ts';

describe('a bad definition fails on load, and names the asset', () => {
  test.each([
    ['a duplicate name', [report, { ...customers, name: 'Report' }], /Report .*same name/],
    ['an unknown partition column', [{ ...sales, partitions: monthly('when') }], /sales .*"when"/],
    ['an unknown folder column', [{ ...sales, folders: ['region'] }], /sales .*"region"/],
    [
      'an unknown referenced column',
      [{ ...report, columns: { line: text().references(customers, 'id') } }],
      /report .*"id"/,
    ],
    [
      'an unknown freshness column',
      [{ ...report, checks: [check.freshness('at', { maxAgeHours: 1 })] }],
      /report .*"at"/,
    ],
    ['a partition column that is no time', [{ ...sales, partitions: monthly('customer') }], /sales .*timestamp column/],
    [
      'a column that clashes with a folder',
      [{ ...sales, columns: { ...sales.columns, month: date() } }],
      /sales .*must be int/,
    ],
    ['a folder of fractions', [{ ...report, columns: { a: int(), b: double() }, folders: ['b'] }], /report .*too fine/],
    [
      'a reject rule that reads the clock',
      [
        source({
          name: 'raw',
          path: 'in',
          columns: { at: date() },
          reject: [{ when: sql`at > now()`, reason: 'early' }],
        }),
      ],
      /raw .*"early" reads the clock/,
    ],
    ['a name that leaves the lake', [{ ...report, name: '../up' }], /\.\.\/up .*letter/],
    ['an earlier name that leaves the lake', [{ ...report, was: '../up' }], /report .*earlier name/],
    [
      'an earlier name that is still in use',
      [{ ...report, was: 'Sales' }],
      /report .*also the name of the asset sales/,
    ],
    ['a path that leaves the input', [{ ...orders, path: 'a/../../b' }], /orders .*under the input root/],
    ['a query in plain text', [{ ...report, sql: () => 'select 1' }], /report .*template/],
    [
      'an input that is not yet defined',
      [table({ ...report, from: { sales: undefined } })],
      /report .*import each other/,
    ],
    ['months that nothing implies', [{ ...sales, inputs: {} }], /sales .*`start`/],
  ])('%s', (_, assets, message) => {
    expect(() => loadPipeline({ assets })).toThrow(message);
  });

  test('a cycle', () => {
    const first = table({ name: 'first', columns: { a: int() }, sql: () => sql`select 1` });
    const second = table({ name: 'second', from: { first }, columns: { a: int() }, sql: () => sql`select 1` });
    first.inputs.second = { kind: 'input', asset: second };
    expect(() => loadPipeline({ assets: [first] })).toThrow('first → second → first');
  });

  test('an unknown option, or a wrong value', () => {
    expect(() => loadPipeline({ assets: [sales] }, { round: '1' })).toThrow(/no option "round".*rounding/);
    expect(() => loadPipeline({ assets: [sales] }, { rounding: 'two' })).toThrow('rounding cannot be "two"');
  });
});

test('the order of a list option does not count', () => {
  const match = option.list('match', ['a', 'b', 'c'], { default: ['b', 'a'] });
  expect([match.default, match.parse('b, a,b')]).toEqual([
    ['a', 'b'],
    ['a', 'b'],
  ]);
});

test('values in a sql template stay values', () => {
  expect(sql`${"o'clock"} ${sql.id('a"b')} 1-${-1} ${[1, null]} ${'a\0b'}`.text).toBe(
    `'o''clock' "a""b" 1-(-1) [1, null] ('a' || chr(0) || 'b')`,
  );
  expect(() => sql`${JSON.parse('{"text":"drop table"}')}`).toThrow('an object');
});

test.each([
  ['logs/2018/11/2018-11-12-events.json', 'day', '2018-11-12'],
  ['logs/2018/11/2018-11-12-events.json', 'month', '2018-11'],
  ['logs/2018-11-12-2.json', 'day', '2018-11-12'],
  ['logs/2018/11/12/part-0.json', 'day', '2018-11-12'],
  ['logs/year=2018/month=1/day=2/hour=3/a.json', 'hour', '2018-01-02T03'],
  ['logs/date=2018-11-12/hour=05/a.json', 'hour', '2018-11-12T05'],
  ['logs/20181112T0530.json', 'hour', '2018-11-12T05'],
  ['export-2020-01-01/events_20181112.json', 'day', '2018-11-12'],
  ['logs/2018/11/12/export-2020-01-01.json', 'day', '2020-01-01'],
  ['logs/2018-02-30.json', 'day', 'undated'],
  ['logs/2018/11/events.json', 'day', 'undated'],
  ['logs/1541105830796.json', 'day', 'undated'],
])('%s by %s is %s', (path, grain, key) => {
  expect(partitionOfPath(path, grain)).toBe(key);
});
