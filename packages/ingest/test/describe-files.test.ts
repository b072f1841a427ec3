import { join } from 'node:path';
import { sql } from '@starloom/core';
import { expect, test } from 'vitest';
import { describeFiles } from '../src/describe/describe-files.ts';
import { parquetOf, textCell, twinsParquet, workbookOf, zipOf } from './exports.ts';
import { db, type Files, folderOf, jsonLines } from './support.ts';

function look(files: Files, given = {}) {
  const [folder, paths] = [folderOf(files), Object.keys(files)];
  const inputs = paths.map((path) => ({ path, localPath: join(folder, path), bytes: files[path].length }));
  return describeFiles({ files: inputs, db, directory: folderOf(), signal: new AbortController().signal }, given);
}

test.each([
  ['n', ['1', 'NA'], { type: 'int' }],
  ['n', ['1', '3000000000'], { type: 'bigint' }],
  ['n', ['1', '123456789012345678901'], { type: 'decimal(38,0)' }],
  ['n', ['1.5', '2.125'], { type: 'double' }],
  ['n', ['007', '12'], { type: 'text' }],
  ['price', ['1.5', '2'], { type: 'decimal(18,2)' }],
  ['gender', ['F', 'F'], { type: 'text' }],
  ['active', ['Y', 'N'], { type: 'boolean' }],
  ['side', ['N', 'N'], { type: 'text' }],
  ['n', ['5%', '7.5%'], { type: 'text', note: expect.stringContaining('have a unit') }],
  ['n', ['"$1,205.10"', '($3.50)', '-', '"$2,000"'], { type: 'decimal(18,2)' }],
  ['n', ['$5.10', '€12.00'], { type: 'text', note: expect.stringContaining('currenc') }],
  ['n', ['"48,215"', '"1,000"', '7'], { type: 'int' }],
  ['n', ['1.125', '2'], { type: 'double' }],
  ['n', ['0.30000000000000004', '1.5e-7'], { type: 'double' }],
  ['n', ['1.5', '9007199254740993'], { type: 'decimal(38,1)' }],
  ['n', ['1'.repeat(40)], { type: 'text' }],
  ['n', ['€1.125', '€1234567890.123456789'], { type: 'decimal(38,9)' }],
  ['n', ['12E3', '14'], { type: 'text' }],
  ['n', ['-', '-'], { type: 'text' }],
  ['n', ['2025-03-01T08:00:00.123456789Z'], { type: 'text', note: expect.stringContaining('lose the digits') }],
  ['seen_at', ['1740816000123456789'], { type: 'bigint' }],
  ['n', ['01.03.2025', '14.03.2025'], { type: 'date', format: '%d.%m.%Y' }],
  ['n', ['01/02/2025', '03/14/2025', '12/01/2025'], { type: 'date', format: '%m/%d/%Y' }],
  ['n', ['2025-01-01', '2025-02-30', '2025-12-01'], { type: 'text', note: expect.stringContaining('"2025-02-30"') }],
  ['n', [...'123456789', 'tbd'], { type: 'text', note: expect.stringContaining('"tbd" is not a number') }],
  ['n', ['2025-03-01', '2025-03-01T08:00:00Z'], { type: 'timestamp' }],
  ['n', ['3/4/2025 8:05 PM', '3/14/2025 8:05 AM'], { type: 'timestamp', format: '%m/%d/%Y %I:%M %p' }],
  ['n', ['03/04/2025'], { type: 'text', note: expect.stringContaining("date().format('%d/%m/%Y')") }],
  ['day', ['20250301'], { type: 'date', format: '%Y%m%d' }],
  ['seen_at', ['1740816000123'], { type: 'timestamp', format: 'epoch_ms' }],
  ['n', ['[1]', '{}'], { type: 'json' }],
])('%s with %j is %j', async (name, values, expected) => {
  const { columns } = await look({ 'a.csv': `id,${name}\n${values.map((value) => `1,${value}\n`).join('')}` });
  expect(columns).toMatchObject([
    { name: 'id', isLikelyKey: false },
    { name, ...expected },
  ]);
});

test.each([
  ['a title', { 'a.csv': 'Sales, all\n\nid;Größe (cm);x\n1;2;\n2;3;\n' }, {}, 'id grosse_cm x'],
  [
    'no header',
    { 'a.tsv': '1\tview\n2\t\\N\n' },
    { header: false, quote: null, escape: '\\', null: '\\N' },
    'column_1 column_2',
  ],
  [
    'an envelope',
    { 'a.json': JSON.stringify({ next: 2, data: { items: [{ id: 1 }] } }) },
    { records: 'data.items' },
    'id',
  ],
  ['a list in a record', { 'a.json': JSON.stringify({ id: 2, items: [{ sku: 1 }] }) }, {}, 'id items'],
  [
    'two spellings',
    { 'region=n/a.json': jsonLines([{ _id: 'a', id: 1, userId: 1 }, { user_id: 2 }]) },
    {},
    'id id_2 user_id region',
  ],
  ['row labels', { 'a.csv': ',height,girth,\noak,20,3,\nelm,15,2,\n' }, {}, 'column_1 height girth'],
  ['dates for names', { 'a.csv': 'place,1/22/20,1/23/20\nRome,0,1\n' }, {}, 'place n_1_22_20 n_1_23_20'],
  ['years and no header', { 'a.csv': '2021,pen\n2022,ink\n' }, { header: false }, 'column_1 column_2'],
  ['a delimiter after each row', { 'a.csv': 'a,b\nx,y,\nz,y,\nw,v,\n' }, {}, 'a b'],
  ['a delimiter after the header', { 'a.csv': 'a,b,\n1,2\n3,4\n5,6\n' }, {}, 'a b'],
  ['a name that is wrapped', { 'a.csv': 'id,"Unit\r\nprice",qty\r\n1,2.50,3\r\n' }, {}, 'id unit_price qty'],
  ['returns, and a line feed at its end', { 'a.csv': 'a,b\r1,2\r3,4\n' }, {}, 'a b'],
  ['a ticker', { 'a.csv': '<TICKER>,<CLOSE>\nA,1\n' }, {}, 'ticker close'],
  ['decimal commas', { 'a.csv': 'a;b\n1.250;2,5\n' }, { decimal: ',' }, 'a b'],
  ['notes', { 'a.csv': 'a,b,c\n1,2,3\n\nSource: a survey\n1,,\n' }, { footer: true }, 'a b c'],
  ['totals', { 'a.csv': 'a,b\nx,2\ny,3\nTotal,5\n' }, { footer: true }, 'a b'],
  ['notes, and a gap among its records', { 'a.csv': 'a,b\n1,2\n\n3,4\nSource: a survey\n' }, {}, 'a b'],
  ['a last record that is cut off', { 'a.csv': 'a,b,c,d\n1,x,2,3\n4,y' }, {}, 'a b c d'],
  [
    'an envelope of any length',
    { 'a.json': JSON.stringify({ tags: [{ a: 1 }], page: { rows: Array(30_000).fill({ id: 100 }) } }) },
    { records: 'page.rows' },
    'id',
  ],
  [
    'events in each record',
    { 'a.json': jsonLines([1, 2].map((user_id) => ({ user_id, events: [{ a: 1 }] }))) },
    {},
    'user_id events',
  ],
  ['sheets', { 'a.xlsx': workbookOf({ A: [], B: [textCell('A1', 'x'), textCell('A2', 'y')] }) }, { sheet: 'B' }, 'x'],
])('a file with %s gets the settings that read it', async (_name, files, format, names) => {
  const found = await look(files);
  expect(found.format).toEqual(format);
  expect(found.columns.map(({ name }) => name).join(' ')).toBe(names);
});

test('Parquet gives its own types, and dated folders give the partitions', async () => {
  const file = await parquetOf(
    sql`select range as id, 1.5::decimal(9, 3) as size, timestamp '2025-03-01 08:00' as seen, [1] as tags from range(2)`,
  );
  const { columns, partitions } = await look({ 'year=2025/month=03/day=01/a.zip': zipOf({ 'a.parquet': file }) });
  expect(columns.map(({ name, type }) => `${name} ${type}`)).toEqual([
    'id bigint',
    'size decimal(9,3)',
    'seen timestamp',
    'tags json',
  ]);
  expect(columns[0].isLikelyKey).toBe(true);
  expect(partitions).toEqual({ scheme: 'daily', column: 'seen' });
});

test('Parquet columns that differ only in letter case are two columns', async () => {
  const { columns } = await look({ 'a.parquet': await twinsParquet(sql`select 'a' as "ID", 70 as twin`) });
  expect(columns).toMatchObject([
    { field: 'ID', type: 'text' },
    { field: 'id', type: 'int' },
  ]);
});

test('the last record of the last file counts as much as the first', async () => {
  const records = Array.from({ length: 8000 }, (_, id) => ({ id, size: 1, code: '12', day: '01/02/2025' }));
  const last = { id: 0, size: 1.5, code: '012', day: '13/02/2025', late: true };
  const { columns, records: count } = await look({ 'a.json': jsonLines([...records, last]) });
  expect(count).toBe(8001);
  expect(columns).toMatchObject([
    { name: 'id', isLikelyKey: false },
    { type: 'double' },
    { type: 'text' },
    { type: 'date', format: '%d/%m/%Y' },
    { name: 'late', type: 'boolean' },
  ]);
});

const table = (name: string) => [textCell('A1', name), textCell('A2', 'x')];

test.each([
  ['XML', { 'a.csv': '<rows>\n<row>1</row>\n</rows>' }, /it is XML/],
  ['fixed widths', { 'a.csv': 'id  name    qty\n1   pen       3\n22  pad, A4  14\n3   ink       5\n' }, /fixed widths/],
  ['headings over the header', { 'a.csv': ',Sales,,Costs,\nshop,a,b,a,b\nx,1,2,3,4\n' }, /header of two rows/],
  ['units under the header', { 'a.csv': 'day,rain,wind\n,mm,km/h\n1,2,3\n' }, /header of two rows/],
  ['a header one cell short', { 'a.csv': 'height,girth\noak,20,3\nelm,15,2\n' }, /has 3 cells, and the header 2/],
  ['a header far down', { 'a.csv': `${'# a note\n'.repeat(60)}a,b\n1,2\n` }, /not in its first 50 lines/],
  ['two tables in a workbook', { 'a.xlsx': workbookOf({ A: table('a'), B: table('b') }) }, /sheets "A", "B"/],
  ['files with and without a header', { 'a.csv': 'a,b\n1,2\n', 'b.csv': '1,2\n3,4\n' }, /format\.header/],
])('%s is refused by name', async (_name, files, message) => {
  await expect(look(files)).rejects.toThrow(message);
});

test('an encoding is stated, and never guessed', async () => {
  const files = { 'a.csv': Buffer.from('Größe\n1\n', 'latin1') };
  await expect(look(files)).rejects.toThrow(/encoding/);
  expect(await look(files, { encoding: 'windows-1252' })).toMatchObject({
    format: { encoding: 'windows-1252' },
    columns: [{ name: 'grosse', field: 'Größe', type: 'int' }],
  });
});

test('a value that only the reader objects to makes its own column text, and no other', async () => {
  const days = ['2025-01-01', '2025-02-30', '2025-12-01'];
  const { columns, rejected } = await look({ 'a.csv': `due,due on\n${days.map((day) => `1,${day}\n`).join('')}` });
  expect([columns.map(({ type }) => type), rejected]).toEqual([['int', 'text'], 0]);
});

test("Parquet's nanoseconds are a timestamp only if that loses no digit", async () => {
  const file = await parquetOf(
    sql`select '2025-03-01 08:00:00.5'::timestamp_ns as coarse, '2025-03-01 08:00:00.123456789'::timestamp_ns as fine`,
  );
  expect((await look({ 'a.parquet': file })).columns.map(({ type }) => type)).toEqual(['timestamp', 'text']);
});

test("a survey's long question is one column, which is not reported as missing", async () => {
  const { columns, warnings } = await look({ 'a.csv': `id,${'Why? '.repeat(60)}\n1,x\n` });
  expect([columns.length, warnings]).toEqual([2, []]);
});
