import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { sql } from '@starloom/core';
import { describe, expect, test } from 'vitest';
import { csv, db, type Files, folderOf, jsonLines, play, playRow, rawSongs, song, stage, times } from './support.ts';

const plays = times(3, play);
const rows = times(3, playRow);
const lines = jsonLines(plays);
const table = csv(plays);
const pretty = plays.map((record) => JSON.stringify(record, null, 2));

const crlf = (text: string) => text.replaceAll('\n', '\r\n');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const changed = (change) => plays.map((record) => ({ ...record, ...change(record) }));
const renamed = (rename) =>
  plays.map((record) => Object.fromEntries(Object.entries(record).map(([key, value]) => [rename(key), value])));
const snakeCase = (key: string) => key.replace(/[A-Z]/g, '_$&').toLowerCase();
const iso = (ms: number) => new Date(ms).toISOString();
const decimalCommas = changed(() => ({ length: '246,30812' }));

const FORMS: Record<string, Files> = {
  'clean JSON lines': { 'a.json': lines },
  'a byte-order mark': { 'a.json': `\ufeff${lines}` },
  'marked files joined with cat': { 'a.json': plays.map((record) => `\ufeff${jsonLines([record])}`).join('') },
  'UTF-16': { 'a.json': utf16(`\ufeff${crlf(lines)}`) },
  'UTF-16, big-endian': { 'a.json': utf16(`\ufeff${lines}`).swap16() },
  'CRLF, blank lines and no final newline': { 'a.json': crlf(`\n \n${lines.replaceAll('\n', '\n\n')}`).trimEnd() },
  'CR alone': { 'a.json': lines.replaceAll('\n', '\r') },
  'objects over many lines': { 'a.json': crlf(pretty.join('\n')) },
  'objects one after another on a line': { 'a.json': lines.replaceAll('\n', '') },
  'an array on one line': { 'a.json': JSON.stringify(plays) },
  'an indented array': { 'a.json': JSON.stringify(plays, null, '\t') },
  'a comma after each line': { 'a.json': lines.replaceAll('\n', ',\n') },
  '.gz': { 'a.json.gz': gzipSync(lines) },
  '.gz in several members': { 'a.gz': Buffer.concat(plays.map((record) => gzipSync(jsonLines([record])))) },
  '.gz that a browser already unpacked': { 'a.json.gz': lines },
  '.gz of a UTF-16 array': { 'a.JSON.GZ': gzipSync(utf16(`\ufeff${JSON.stringify(plays, null, 1)}`)) },
  'no extension': { events: lines },
  'a path with spaces, quotes, brackets, a star and accents': { 'it\'s "é" [1]/a*?\\.json': lines },
  'a folder that looks like a Hive partition': { 'ts=1/page=x/a.jsonl': lines },
  'a file each, in three formats': { 'a.ndjson': jsonLines([plays[0]]), 'b.JSON': pretty[1], 'c.csv': csv([plays[2]]) },

  CSV: { 'a.csv': table },
  TSV: { 'a.tsv': csv(plays, '\t') },
  'CSV with no extension': { events: table },
  'CSV with semicolons': { 'a.csv': csv(plays, ';') },
  'CSV with semicolons and decimal commas': { 'a.csv': csv(decimalCommas, ';') },
  'CSV with quoted decimal commas': { 'a.csv': csv(decimalCommas) },
  'CSV with groups of digits': { 'a.csv': csv(changed(({ ts }) => ({ ts: ts.toLocaleString('en-US') }))) },
  'CSV under a title, with empty rows': {
    'a.csv': `sep=,\nPlays by level,,\n\n${table.replaceAll('\n', `\n${','.repeat(15)}\n`)}\n\n`,
  },
  'CSV with the index that pandas writes': { 'a.csv': csv(plays.map((record, index) => ({ '': index, ...record }))) },
  'CSV with a delimiter after each row': { 'a.csv': table.replaceAll('\n', ',\n') },
  'CSV with a space after each comma': {
    'a.csv': csv(plays, '\0').replaceAll(',', '\x01').replaceAll('\0', ', ').replaceAll('\x01', ','),
  },
  'CSV files joined with cat': { 'a.csv': plays.map((record) => `\ufeff${csv([record])}`).join('') },
  "Excel's CSV on Windows": { 'a.CSV': `\ufeff${crlf(csv(decimalCommas, ';'))}` },
  "Excel's Unicode text": { 'a.tsv': utf16(`\ufeff${crlf(csv(plays, '\t'))}`) },
  'gzipped CSV with keys in snake case': { 'a.csv.gz': gzipSync(csv(renamed(snakeCase))) },

  'keys in lower case': { 'a.json': jsonLines(renamed((key) => key.toLowerCase())) },
  'keys with spaces around them': { 'a.json': jsonLines(renamed((key) => ` ${key.toUpperCase()} `)) },
  'key styles that change from line to line': { 'a.json': jsonLines([plays[0], renamed(snakeCase)[1], plays[2]]) },
  'duration for length': { 'a.json': lines.replaceAll('"length"', '"duration"') },
  'userId as a number': { 'a.json': lines.replaceAll('"39"', '39') },
  'userId as a float': { 'a.json': lines.replaceAll('"39"', '39.0') },
  'userId as a float, in CSV': { 'a.csv': csv(changed(() => ({ userId: '39.0' }))) },
  'numbers in quotes': { 'a.json': lines.replace(/:([\d.]+)/g, ':"$1"') },
  'page and level in another case': { 'a.json': jsonLines(changed(() => ({ page: 'nextsong ', level: 'FREE' }))) },
  'ts as a float': { 'a.json': lines.replace(/"ts":\d+/g, '$&.0') },
  'ts in scientific notation with every digit': { 'a.csv': csv(changed(({ ts }) => ({ ts: ts.toExponential() }))) },
  'ts as ISO text': { 'a.json': jsonLines(changed(({ ts }) => ({ ts: iso(ts) }))) },
  'ts with no offset': { 'a.csv': csv(changed(({ ts }) => ({ ts: iso(ts).replace('T', ' ').replace('Z', '') }))) },
  'ts with an offset': {
    'a.json': jsonLines(changed(({ ts }) => ({ ts: iso(ts + 5.5 * 3600e3).replace('Z', '+05:30') }))),
  },
  'ts with a short offset': {
    'a.json': jsonLines(changed(({ ts }) => ({ ts: iso(ts - 8 * 3600e3).replace('Z', '-0800') }))),
  },
};

describe.each(Object.entries(FORMS))('%s', (_name, files) => {
  // A lone file, and small files read in bulk, go different ways.
  test.each([
    ['alone', {}, []],
    ['beside another file', { 'z.json': jsonLines([play(9)]) }, [playRow(9)]],
  ])('gives the same rows %s', async (_how, more, moreRows) => {
    const staged = await stage({ ...files, ...more });
    expect(staged.rejects).toEqual([]);
    expect(staged.rows).toEqual([...rows, ...moreRows]);
    expect(staged.report).toMatchObject({ records: staged.rows.length, newFields: [], missingFields: [] });
  });
});

test.each([
  ['seconds', jsonLines(changed(({ ts }) => ({ ts: ts / 1000 })))],
  ['nanoseconds', lines.replace(/"ts":\d+/g, '$&000000')],
])('ts in %s gives the same rows', async (_name, content) => {
  expect((await stage({ 'a.json': content })).rows).toEqual(rows);
  expect((await stage({ 'a.json': content, 'b.json': content })).rows).toEqual(rows);
});

test.each([
  ['LF', (text) => text],
  ['CRLF', crlf],
])('a quoted line break stays in its cell, with %s, and later lines keep their numbers', async (_name, ends) => {
  const records = [play(0, { song: 'One\nTwo' }), play(1, { userId: '' }), play(2)];
  const staged = await stage({ 'a.csv': ends(csv(records)) });
  expect(staged.rows).toEqual([playRow(0, { song: 'One\nTwo' }), playRow(2)]);
  expect(staged.rejects).toMatchObject([{ line: 4, reason: 'a play has no user' }]);
});

test('TSV with no quoting keeps the quotes inside a name', async () => {
  const text = csv([play(0, { artist: '@' })], '\t').replace('@', '"Weird Al" Yankovic');
  expect((await stage({ 'a.tsv': text })).rows).toEqual([playRow(0, { artist: '"Weird Al" Yankovic' })]);
});

test('a bare NaN is a missing value, and the text "NaN" is text', async () => {
  const text = jsonLines([play(0, { length: '@', artist: '@', song: 'NaN' }), play(1)]).replaceAll('"@"', 'NaN');
  expect((await stage({ 'a.json': text })).rows).toEqual([
    playRow(0, { length: null, artist: null, song: 'NaN' }),
    playRow(1),
  ]);
});

test('a song file may hold several songs, in any layout', async () => {
  const files = {
    'a.json': JSON.stringify(song('A')),
    'b.json': jsonLines([song('B'), song('C')]),
    'c.json': JSON.stringify([song('D'), song('E', { title: 311 })], null, 2),
    'd.json': JSON.stringify(song('F')) + JSON.stringify(song('G')),
  };
  const staged = await stage(files, { source: rawSongs });
  expect(staged.rows.map(({ title }) => title)).toEqual([
    'Title A',
    'Title B',
    'Title C',
    'Title D',
    '311',
    'Title F',
    'Title G',
  ]);
  expect(staged.report).toMatchObject({ files: 4, records: 7, rejected: 0 });
});

describe('Parquet', () => {
  async function parquet(records, columns = sql`*`) {
    const folder = folderOf({ 'a.json': jsonLines(records) });
    await db.run(
      sql`copy (select ${columns} from read_json(${join(folder, 'a.json')})) to ${join(folder, 'a.parquet')}`,
    );
    return readFileSync(join(folder, 'a.parquet'));
  }

  test.each([
    ['as numbers and text', sql`*`],
    ['with a timestamp and float ids', sql`* replace (epoch_ms(ts)::timestamptz as ts, userId::double as userId)`],
  ])('gives the same rows %s', async (_name, columns) => {
    expect((await stage({ 'a.snappy.parquet': await parquet(plays, columns) })).rows).toEqual(rows);
  });

  test('a bad row is rejected by its number', async () => {
    const staged = await stage({ 'a.parquet': await parquet([play(0), play(1, { sessionId: 1.6 }), play(2)]) });
    expect(staged.rows).toEqual([playRow(0), playRow(2)]);
    expect(staged.rejects).toMatchObject([{ line: 2, reason: 'sessionId 1.6 is not a whole number' }]);
  });

  test('a cut-off file fails the partition', async () => {
    const cut = (await parquet(plays)).subarray(0, 200);
    await expect(stage({ 'a.parquet': cut })).rejects.toThrow(/^a\.parquet: the Parquet data is damaged or cut off/);
  });
});
