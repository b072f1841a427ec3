import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from '@starloom/lake';
import { expect, test } from 'vitest';
import { listSourceFiles } from '../src/list-files.ts';
import { events, folderOf } from './support.ts';

const folderWith = (...paths: string[]) => folderOf(Object.fromEntries(paths.map((path) => [path, '{}'])));

async function list(folder: string, path = 'log_data') {
  const store = await openStore(folder, { cacheDirectory: folderOf() });
  const { files, warnings, found } = await listSourceFiles(store, { ...events, path });
  return { keys: files.map(({ key }) => key), warnings, found };
}

test('data files are listed in path order, whatever their extension or folders', async () => {
  const names = [
    '2018/11/a.json',
    'b.JSON',
    'c.jsonl.gz',
    'd.ndjson',
    'e',
    'f.csv',
    'g.tsv',
    'h.parquet',
    'i.json.1',
    'é [x]*.json',
  ];
  const keys = names.map((name) => `log_data/${name}`);
  expect(await list(folderWith(...keys.toReversed()))).toEqual({ keys, warnings: [], found: true });
});

test('what tools leave behind is skipped in silence', async () => {
  const litter = ['.ipynb_checkpoints/a.json', '__MACOSX/a.json', '2018/.DS_Store', '_SUCCESS', '._a.json', '~$a.csv'];
  const folder = folderOf({
    ...Object.fromEntries(litter.map((name) => [`log_data/${name}`, '{}'])),
    'log_data/empty.json': '',
  });
  expect(await list(folder)).toEqual({ keys: [], warnings: [], found: true });
});

test('any other file is skipped with a warning that names it', async () => {
  const others = ['LICENSE', 'README.md', 'a.json.bak', 'all.tar.gz'].map((name) => `log_data/${name}`);
  const { keys, warnings } = await list(folderWith(...others));
  expect(keys).toEqual([]);
  expect(warnings).toEqual(others.map((key) => expect.stringContaining(`Skipped ${key}: not a data file`)));
});

test('log-data stands for log_data, unless that is there too', async () => {
  expect((await list(folderWith('Log-Data/a.json'))).keys).toEqual(['Log-Data/a.json']);
  expect(await list(folderWith('log-data/a.json', 'log_data/b.json'))).toMatchObject({
    keys: ['log_data/b.json'],
    warnings: ['Skipped log-data: log_data is read instead.'],
  });
  await expect(list(folderWith('log-data/a.json', 'logdata/b.json'))).rejects.toThrow(/holds log-data and logdata/);
});

test('a source may be one file of any name, or be absent', async () => {
  const folder = folderWith('raw/orders.txt');
  expect((await list(folder, './raw/orders.txt')).keys).toEqual(['raw/orders.txt']);
  expect((await list(folder, 'raw/orders.txt/more')).found).toBe(false);
  expect((await list(folder)).found).toBe(false);
});

test('symbolic links are followed, and one that loops ends', async () => {
  const folder = folderWith('elsewhere/a.json', 'b.json');
  symlinkSync('elsewhere', join(folder, 'log_data'));
  symlinkSync('../b.json', join(folder, 'elsewhere/b.json'));
  symlinkSync('.', join(folder, 'elsewhere/loop'));
  expect((await list(folder)).keys).toEqual(['log_data/a.json', 'log_data/b.json']);
});
