import { bigint, boolean, date, double, int, source, sql, text, timestamp } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { describe, expect, test } from 'vitest';
import { csv, db, events, jsonLines, play, playRow, rawSongs, song, stage, times } from './support.ts';

const everyType = source({
  name: 'every_type',
  path: 'in',
  columns: { a: text(), b: int(), c: bigint(), d: double(), e: boolean(), f: date(), g: timestamp() },
});

test('no files give an empty file with typed columns', async () => {
  const { dataPath, rejectsPath, report } = await stage({}, { source: everyType });
  const columns = await db.all(sql`describe from ${readParquet([dataPath])}`);
  expect(columns.map((column) => `${column.column_name} ${column.column_type}`).join(', ')).toBe(
    'a VARCHAR, b INTEGER, c BIGINT, d DOUBLE, e BOOLEAN, f DATE, g TIMESTAMP, _file VARCHAR, _line BIGINT, _duplicate BOOLEAN',
  );
  expect(rejectsPath).toBeNull();
  expect(report).toMatchObject({ files: 0, records: 0, missingFields: [] });
});

test.each([
  ['plain', { a: ' x ', b: -7, c: '9223372036854775807', d: 0.5, e: true, f: '2018-11-01', g: '2018-11-01 21:01:46' }],
  [
    'as people write them',
    { a: ' x ', b: '−7', c: '+9223372036854775807', d: '.5', e: 'Yes', f: '1 Nov 2018', g: 'Nov 1, 2018 9:01:46 PM' },
  ],
])('every type is read when its values are %s; without cleanText, text is left alone', async (_name, record) => {
  const row = {
    a: ' x ',
    b: -7,
    c: 2n ** 63n - 1n,
    d: 0.5,
    e: true,
    f: new Date('2018-11-01'),
    g: new Date('2018-11-01T21:01:46Z'),
  };
  for (const files of [{ 'a.json': jsonLines([record]) }, { 'a.csv': csv([record]) }]) {
    expect((await stage(files, { source: everyType })).rows).toEqual([row]);
  }
});

test('a record with none of the fields is no row of nulls', async () => {
  const { rows, rejects } = await stage(
    { 'a.json': jsonLines([{ b: 5 }, { other: 1 }, { b: null }]) },
    { source: everyType },
  );
  expect(rows.map(({ b }) => b)).toEqual([5, null]);
  expect(rejects).toMatchObject([{ line: 2, reason: 'the record has none of the declared fields' }]);
});

test.each([
  ['decimal commas', 'b;d\n1.234;1,5\n2;1,234\n', [1234, 1.5, 2, 1.234]],
  ['decimal points', 'b,d\n"1,234",1.5\n2,1.234\n', [1234, 1.5, 2, 1.234]],
  ['a whole number', 'b;d\n1.234;2\n3;1,234\n', [1234, 2, 3, 1.234]],
])('1,234 and 1.234 are read by what the file shows: %s', async (_name, content, values) => {
  const { rows } = await stage({ 'a.csv': content }, { source: everyType });
  expect(rows.flatMap(({ b, d }) => [b, d])).toEqual(values);
});

test('text is repaired, normalised and trimmed, in that order', async () => {
  const misread = (value: string) => Buffer.from(value).toString('latin1');
  const cases = [
    [misread('Björk'), 'Björk'],
    [misread(misread(misread(misread('é')))), 'é'],
    [misread('坂本 🎹 100%C2'), '坂本 🎹 100%C2'],
    [misread('Voilà'), 'Voilà'],
    [misread('e\u0301\u00a0'), 'é'],
    ['Ã and Ã©', 'Ã and Ã©'],
    ['Ã© – dash', 'Ã© – dash'],
    ['a\0e\u0301', 'a\0é'],
    ['\u00a0 x\u3000', 'x'],
    ['x\t\n', 'x'],
    ['\x1fé\x85', 'é'],
    ['\u200bx\ufeff', '\u200bx\ufeff'],
    [' ', null],
    ['', null],
    [311, '311'],
  ];
  const { rows } = await stage({ 'a.json': jsonLines(cases.map(([artist], index) => play(index, { artist }))) });
  expect(rows.map(({ artist }) => artist)).toEqual(cases.map(([, clean]) => clean));
});

test('of duplicates the last in path order wins, even where part of the key is null', async () => {
  const loggedOut = { page: 'Home', userId: '' };
  const { all, report } = await stage({
    'a.json': jsonLines([play(0, { song: 'first' }), play(1, loggedOut), play(1, loggedOut)]),
    'b.csv': csv([play(0, { song: 'last' }), play(2)]),
  });
  expect(all.map(({ _file, _line, _duplicate }) => `${_file} ${_line} ${_duplicate}`)).toEqual([
    'a.json 1 true',
    'a.json 2 true',
    'a.json 3 false',
    'b.csv 1 false',
    'b.csv 2 false',
  ]);
  expect(report).toMatchObject({ records: 5, written: 3, duplicates: 2, rejected: 0 });
});

test('a new field, however late, and a field that is gone are loaded and reported', async () => {
  const records = times(100, (index) =>
    play(index, { location: undefined, ...(index === 99 && { device: { os: 'iOS' } }) }),
  );
  const { rows, report, warnings } = await stage({ 'a.json': jsonLines(records) });
  expect(rows).toEqual(times(100, (index) => playRow(index, { location: null })));
  expect(report).toMatchObject({ newFields: ['device'], missingFields: ['location'] });
  expect(warnings).toEqual([expect.stringMatching(/schema changed.*new.*: device\..*missing.*: location\./)]);
});

test('a reject rule that cannot run is named as the cause', async () => {
  const broken = { ...events, reject: [{ when: sql`usr is null`, reason: 'no user' }] };
  await expect(stage({ 'a.json': jsonLines([play(0)]) }, { source: broken })).rejects.toThrow(
    /Check its reject rules: .*"usr"/,
  );
});

describe('kept records', () => {
  const first = {
    'a.json': jsonLines([play(0, { song: 'a' }), 'broken in a']),
    'b.json': jsonLines([play(0, { song: 'b' }), play(1), 'broken in b']),
  };

  test('give what reading all the files would, and a duplicate comes back when its rival goes', async () => {
    const changed = { 'b.json': jsonLines([play(1)]), 'c.json': jsonLines([play(1, { song: 'c' })]) };
    const again = await stage(changed, { kept: { ...(await stage(first)), paths: ['a.json'] } });
    const fresh = await stage({ ...first, ...changed });
    expect(again.rows.map((row) => row.song)).toEqual(['a', 'c']);
    expect(again.all).toEqual(fresh.all);
    expect(again.rejects).toEqual(fresh.rejects);
    expect(again.report).toEqual({ ...fresh.report, filesRead: 2 });
  });
});

test('small files are read in several batches, and a cancellation stops that', async () => {
  const files = Object.fromEntries(
    times(300, (file) => [`${file}.json`, jsonLines(times(70, (index) => song(`${file}-${index}`)))]),
  );
  const { all, report } = await stage(files, { source: rawSongs });
  expect(report).toMatchObject({ files: 300, written: 21_000, rejected: 0 });
  expect(all.filter((row) => row.song_id !== `${Number.parseInt(row._file, 10)}-${row._line - 1n}`)).toEqual([]);
  await expect(stage(files, { source: rawSongs, signal: AbortSignal.abort(new Error('cancelled')) })).rejects.toThrow(
    'cancelled',
  );
});
