import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sql } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { afterAll, expect, test } from 'vitest';
import { FILE_INDEX, scanFiles, scanUnmarked } from '../src/index.ts';

const folder = mkdtempSync(join(tmpdir(), 'starloom-rows-'));
const engine = await openEngine({ threads: 1 });
const db = await engine.connect();
afterAll(async () => {
  await db.close();
  engine.close();
  rmSync(folder, { recursive: true });
});

let written = 0;
async function file(select) {
  const path = join(folder, `${written++}.parquet`);
  await db.run(sql`copy (${sql.raw(select)}) to ${path}`);
  return path;
}
const rowsOf = async (query) =>
  (await db.all(sql`from (${query}) order by all`)).map((row) => Object.values(row).map(String).join(' '));
const [id, shop] = [
  { name: 'id', type: 'int' },
  { name: 'shop', type: 'text' },
];

test('a patch adds, marks and deletes records, and they keep the position of their data file', async () => {
  const staged = (rows) => file(`select *, 'pull' as _file, id as _line from (values ${rows}) t(id, _duplicate)`);
  const files = [
    { path: await staged('(1, false)'), pathValues: {} },
    {
      path: await staged('(2, false), (3, false), (4, false)'),
      patchPath: await staged('(2, true), (3, null), (5, false)'),
      pathValues: {},
    },
  ];
  expect(await rowsOf(scanFiles([id, FILE_INDEX], files, 'staged'))).toEqual(['1 0', '2 1', '4 1', '5 1']);
  expect(await rowsOf(scanUnmarked([id], files))).toEqual(['1', '4', '5']);
});

test('files of several layouts are read as one, each with the values of its path', async () => {
  const files = [
    { path: await file('select 1 as id, [1] as _old'), pathValues: { shop: 'a' }, layout: 'path' },
    { path: await file(`select 2 as id, 'b' as shop, {'x': 1} as _old`), pathValues: {}, layout: 'file' },
    { path: await file('select 3 as id, [1] as _old'), pathValues: { shop: null }, layout: 'path' },
  ];
  expect(await rowsOf(scanFiles([id, shop, FILE_INDEX], files, 'published'))).toEqual(['1 a 0', '2 b 1', '3 null 2']);
});

test('a column that no file has is null for a query, and an error for a step', async () => {
  const files = [{ path: await file('select 1 as id'), pathValues: {} }];
  expect(await rowsOf(scanFiles([id, shop], files, 'any'))).toEqual(['1 null']);
  await expect(rowsOf(scanFiles([id, shop], files, 'published'))).rejects.toThrow(/shop/);
});

test('a column may be called file_index', async () => {
  const paths = [await file('select 7 as file_index'), await file('select 8 as file_index')];
  const files = paths.map((path) => ({ path, pathValues: {} }));
  const columns = [{ name: 'file_index', type: 'int' }, FILE_INDEX];
  expect(await rowsOf(scanFiles(columns, files, 'published'))).toEqual(['7 0', '8 1']);
});
