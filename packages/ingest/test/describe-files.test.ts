import { join } from 'node:path';
import { sql } from '@starloom/core';
import { expect, test } from 'vitest';
import { describeFiles } from '../src/describe/describe-files.ts';
import { parquetOf, textCell, twinsParquet, workbookOf, zipOf } from './exports.ts';
import { db, type Files, folderOf, jsonLines } from './support.ts';

function look(files: Files) {
  const [folder, paths] = [folderOf(files), Object.keys(files)];
  const inputs = paths.map((path) => ({ path, localPath: join(folder, path), bytes: files[path].length }));
  return describeFiles(inputs, paths, { db, directory: folderOf(), signal: new AbortController().signal });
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
  ['total', ['$5.10', '12 €', '5%'], { type: 'text', note: expect.stringContaining('have a unit') }],
  ['n', [...'123456789', 'tbd'], { type: 'text', note: expect.stringContaining('but not "tbd"') }],
  ['n', ['2025-03-01', '2025-03-01T08:00:00Z'], { type: 'timestamp' }],
  ['n', ['3/4/2025 8:05 PM', '3/14/2025 8:05 AM'], { type: 'timestamp', format: '%m/%d/%Y %I:%M %p' }],
  ['n', ['03/04/2025'], { type: 'text', note: expect.stringContaining("date().format('%d/%m/%Y')") }],
  ['day', ['20250301'], { type: 'date', format: '%Y%m%d' }],
  ['seen_at', ['1740816000123'], { type: 'timestamp', format: 'epoch_ms' }],
  ['n', ['[1]', '{}'], { type: 'json' }],
])('%s with %j is %j', async (name, values, expected) => {
  const { columns } = await look({ 'a.csv': `id,${name}\n${values.map((value) => `1,${value}\n`).join('')}` });
  expect(columns).toMatchObject([
    { name: 'id', key: false },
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
  expect(columns[0].key).toBe(true);
  expect(partitions).toEqual({ scheme: 'daily', column: 'seen' });
});

test('Parquet columns that differ only in letter case are two columns', async () => {
  const { columns } = await look({ 'a.parquet': await twinsParquet(sql`select 'a' as "ID", 70 as twin`) });
  expect(columns).toMatchObject([
    { field: 'ID', type: 'text' },
    { field: 'id', type: 'int' },
  ]);
});
