import { bigint, boolean, decimal, double, int, json, list, sql, struct, text, timestamp } from '@starloom/core';
import { expect, test } from 'vitest';
import { parquetOf, read, textCell, workbookOf } from './exports.ts';
import { jsonLines, times } from './support.ts';

const clean = times(300, (id) => ({ id, ratio: 500 + id }));
const ODD = ['{"id":300,"ratio":NaN}', '{"id":301,"ratio":"NaN"}', '{"id":302,"ratio":null}'];
const CSV = 'id,ratio\n1,NaN\n2,-nan\n3,\n4,NA\n';
const row = (at: number, ...cells: string[]) => cells.map((cell, index) => textCell('AB'[index] + at, cell)).join('');

const FILES = [
  ['a.csv', CSV, 'line 2: ratio "NaN"'],
  ['a.jsonl', jsonLines([...clean, ODD[0], ODD[0], ODD[2]]), 'line 301: ratio NaN'],
  ['a.json', `[${ODD.join(',\n')}]`, 'line 1: ratio NaN'],
  [
    'a.parquet',
    await parquetOf(sql`from (values (1, 'nan'::double), (2, '-nan'::double), (3, null)) as t(id, ratio)`),
    'line 1: ratio NaN',
  ],
  [
    'a.xlsx',
    workbookOf({ One: [row(1, 'id', 'ratio'), row(2, '1', 'NaN'), row(3, '2', 'nan'), row(4, '3', '#N/A')] }),
    'line 2: ratio "NaN"',
  ],
] as const;

test.each(FILES)('NaN in a number column of %s is null, with a warning', async (name, content, example) => {
  for (const ratio of [double(), decimal(9, 2), int(), bigint()]) {
    const { rows, rejects, warnings } = await read({ [name]: content }, { id: int(), ratio });
    expect([rows.slice(-3).map(([, value]) => value), rejects]).toEqual([[null, null, null], []]);
    expect(warnings).toEqual([
      expect.stringMatching(`^${name}, ${example} was read as null. Where NaN .* The same goes for 1 more.$`),
    ]);
  }
});

test('small files are counted together', async () => {
  const files = { 'a.csv': CSV, 'b.csv': CSV, 'c.json': jsonLines(ODD), 'd.json': jsonLines(ODD) };
  const { warnings } = await read(files, { id: int(), ratio: double() });
  expect(warnings).toEqual([expect.stringMatching(/^a\.csv, line 2: .* The same goes for 7 more\.$/)]);
});

test('so is one inside a list, a struct or a wrapper of MongoDB', async () => {
  const line = '{"all":[1,NaN],"one":{"ratio":"NaN"},"wrapped":{"$numberDouble":"NaN"}}\n';
  const columns = { all: list(double()), one: struct({ ratio: double() }), wrapped: double() };
  const { rows, said } = await read({ 'a.json': line }, columns);
  expect(rows).toEqual([['[1.0, NULL]', "{'ratio': NULL}", null]]);
  expect(said).toMatch(/all .* has an item that was read as null.*\n.*has a field ratio that was.*\n.*wrapped .* was/);
});

test('a json column keeps NaN and Infinity as strings, and holds only what is JSON', async () => {
  const files = {
    'a.json': '{"id":1,"all":{"a": NaN, "b": [-Infinity, 1.50, ], "nan": "inf, ]",}}\n{"id":2,"all":Infinity}\n',
    'b.parquet': await parquetOf(sql`select 3 as id, ['nan'::double, 2.5] as "all"`),
  };
  const { rows } = await read(files, { id: int(), all: json() });
  expect(rows.map(([, all]) => all)).toEqual([
    '{"a":"NaN","b":["-Infinity",1.50],"nan":"inf, ]"}',
    '"Infinity"',
    '["NaN",2.5]',
  ]);
});

test('there is no warning where NaN can only mean no value', async () => {
  const declared = await read(
    { 'a.csv': 'id,ratio\n1,NaN\n' },
    { id: int(), ratio: double() },
    { format: { null: 'NaN' } },
  );
  const columns = { id: int(), at: timestamp(), paid: boolean(), note: text() };
  const others = await read({ 'a.json': '{"id":1,"at":NaN,"paid":NaN,"note":NaN}\n' }, columns);
  expect([declared.rows, declared.warnings, others.warnings]).toEqual([[['1', null]], [], []]);
});

test.each([
  ['a.csv', 'id,ratio\n1,2.5\n2,inf\n'],
  ['a.jsonl', jsonLines([...clean, '{"id":300,"ratio":-Infinity}'])],
  ['a.parquet', await parquetOf(sql`from (values (1, 2.5::double), (2, 'inf'::double)) as t(id, ratio)`)],
])('infinity in %s is a reject', async (name, content) => {
  const { rejects } = await read({ [name]: content }, { id: int(), ratio: double() });
  expect(rejects.map(({ reason }) => reason)).toEqual([expect.stringMatching(/^ratio .*inf.* is not a number/i)]);
});
