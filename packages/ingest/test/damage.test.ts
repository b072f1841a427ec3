import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { csv, events, jsonLines, play, playRow, playWith, rawSongs, song, stage, times } from './support.ts';

const MIB = 1024 * 1024;
const line = (index: number, changes = {}) => JSON.stringify(play(index, changes));
const nested = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);

// Past the lines that are sampled, so that it is DuckDB that meets the damage.
const BEFORE = 80;
const good = times(BEFORE, (index) => line(index));

test.each([
  ['a cut-off line', line(BEFORE).slice(0, 100), 'not valid JSON: the record is cut off'],
  ['a line cut off after a colon', '{"artist":', 'not valid JSON: the record is cut off'],
  [
    'a broken line',
    line(BEFORE).replace('"page":', '"page"'),
    /^not valid JSON: unexpected "\\"NextSong.* at byte \d+/,
  ],
  ['an object that closes early', line(BEFORE).replace(',"userAgent"', '},"userAgent"'), /^not valid JSON/],
  ['a line of a log', '[INFO] rotated', 'not valid JSON'],
  ['null', 'null', 'not a JSON object'],
  ['half a surrogate pair', playWith(BEFORE, 'song', '"\\ud800"'), /^not valid JSON/],
  ['a play with no user', line(BEFORE, { userId: '' }), 'a play has no user'],
  ['no page', line(BEFORE, { page: undefined }), 'page is missing'],
  ['a blank page', line(BEFORE, { page: '\u00a0' }), 'page is missing'],
  ['a negative ts', line(BEFORE, { ts: -5 }), 'ts -5 is not a possible time'],
  ['a ts of many nines', playWith(BEFORE, 'ts', '999999999999999'), 'ts 999999999999999 is not a possible time'],
  ['a ts in 2200', line(BEFORE, { ts: 7258118400001 }), 'ts is not between 1990 and 2100'],
  ['February 30', line(BEFORE, { ts: '2018-02-30T10:00:00Z' }), 'ts "2018-02-30T10:00:00Z" is not a possible time'],
  ['1.6 for a number that is whole', line(BEFORE, { sessionId: 1.6 }), 'sessionId 1.6 is not a whole number'],
  ['139.6 for a number that is whole', line(BEFORE, { sessionId: 139.6 }), 'sessionId 139.6 is not a whole number'],
  ['"1.6" for an id', line(BEFORE, { userId: '1.6' }), 'userId "1.6" is not a whole number'],
  ['a hexadecimal id', line(BEFORE, { userId: '0x27' }), 'userId "0x27" is not a number'],
  ['an id that is too large', line(BEFORE, { userId: '3000000000' }), 'userId "3000000000" does not fit in 32 bits'],
  ['true for a number', line(BEFORE, { length: true }), 'length true is not a number'],
  ['an infinite number', playWith(BEFORE, 'length', '1e999'), 'length 1e999 is not a finite number'],
  [
    'two keys, neither as declared',
    line(BEFORE, { userId: undefined, userid: '39', user_id: '40' }),
    /^the keys "userid" and "user_id" collide/,
  ],
  ['both length and duration', line(BEFORE, { duration: 1 }), /^the keys "length" and "duration" collide/],
  ['a key given twice', line(BEFORE).replace('{', '{"ts":1541105830001,'), /^the keys "ts" and "ts" collide/],
  ['deep nesting', playWith(BEFORE, 'song', nested(64)), /limit of 64 levels/],
  ['deep nesting in an ignored field', playWith(BEFORE, 'auth', nested(20_000)), /limit of 64 levels/],
])('%s is rejected with its file, line, reason and text, and the rest loads', async (_name, text, reason) => {
  const content = jsonLines(['', ...good, text, play(99)]);
  for (const files of [{ 'a.json': content }, { 'a.json': content.slice(1), 'b.json': line(100) }]) {
    const at = BEFORE + ('b.json' in files ? 1 : 2);
    const { rejects, rows, warnings } = await stage(files);
    expect(rejects).toEqual([
      { file: 'a.json', line: at, reason: typeof reason === 'string' ? reason : expect.stringMatching(reason), text },
    ]);
    expect(rows.slice(0, BEFORE + 1)).toEqual([...times(BEFORE, playRow), playRow(99)]);
    expect(warnings).toContainEqual(expect.stringContaining(`: a.json, line ${at}: ${rejects[0].reason}`));
  }
});

test.each([
  ['a key in another case', line(BEFORE).replace('"userId"', '"USERID"'), {}],
  ['a number in quotes', line(BEFORE, { length: ' 246.30812' }), {}],
  ['an empty number', line(BEFORE, { length: '' }), { length: null }],
  [
    'an id that a double cannot hold',
    playWith(BEFORE, 'sessionId', '9007199254740993'),
    { session_id: 9007199254740993n },
  ],
  ['an id of 1', line(BEFORE, { sessionId: 1 }), { session_id: 1n }],
  ['a ts that is round by chance', line(BEFORE, { ts: 1541110000000 }), { ts: new Date(1541110000000) }],
  ['nesting at the limit', playWith(BEFORE, 'song', nested(63)), { song: nested(63) }],
])('%s, late in a clean file, is read rightly', async (_name, text, changes) => {
  const { rows } = await stage({ 'a.json': jsonLines([...good, text]) });
  expect(rows).toEqual([...times(BEFORE, playRow), playRow(BEFORE, changes)]);
});

describe('one damaged record takes no other with it', () => {
  const records = times(3, play);
  const spoil = (text: string) => text.replace('"Song 1"', '"Song 1');

  test.each([
    ['over many lines', records.map((record) => JSON.stringify(record, null, 2)).join('\n'), 19],
    ['in an indented array', JSON.stringify(records, null, 2), 20],
    ['in an array on one line', JSON.stringify(records), 1],
    ['one after another on a line', records.map((record) => JSON.stringify(record)).join(''), 1],
  ])('%s', async (_name, text, at) => {
    const { rows, rejects } = await stage({ 'a.json': spoil(text) });
    expect(rows).toEqual([playRow(0), playRow(2)]);
    expect(rejects).toMatchObject([{ line: at, text: expect.stringContaining('Song 1') }]);
  });

  test.each([
    ['too few cells', 'Björk,Logged In', 'the row has 2 cells, and the header 16'],
    ['an open quote', 'Björk,"Logged In', 'a quote is never closed'],
  ])('a CSV row with %s', async (_name, text, reason) => {
    const [header, first, , last] = csv(records).split('\n');
    const { rows, rejects } = await stage({ 'a.csv': [header, first, text, last].join('\n') });
    expect(rows).toEqual([playRow(0), playRow(2)]);
    expect(rejects).toEqual([{ file: 'a.csv', line: 3, reason, text }]);
  });

  test('a CSV with both a character that is cut in two and a stray comma', async () => {
    const text = csv(times(3, (index) => play(index, { artist: 'A', firstName: 'Z', lastName: 'O' })));
    const { rows, rejects } = await stage({
      'a.csv': Buffer.from(text.replace(/Song 0.*/, 'S\xc3').replace('Song 2', 'a,b'), 'latin1'),
    });
    expect(rows.map((row) => row.song)).toEqual(['Song 1']);
    expect(rejects).toMatchObject([{ line: 2 }, { line: 4 }]);
  });

  test('a bad song file is one reject', async () => {
    const files = {
      'a.json': JSON.stringify(song('A')),
      'b.json': JSON.stringify(song('B', { song_id: undefined })),
      'c.json': 'garbage\n'.repeat(50),
      'd.json.gz': gzipSync(JSON.stringify(song('D'))).subarray(0, 30),
    };
    const { rows, rejects } = await stage(files, { source: rawSongs });
    expect(rows).toMatchObject([{ song_id: 'A' }]);
    expect(rejects).toMatchObject([
      { file: 'b.json', line: 1, reason: 'song_id is missing', text: files['b.json'] },
      { file: 'c.json', line: 1, reason: 'not valid JSON' },
      { file: 'd.json.gz', reason: expect.stringContaining('gzip data is damaged') },
    ]);
  });
});

describe('the partition fails', () => {
  const withTs = (ts) => times(12, (index) => play(index, { ts }));

  test.each([
    [
      'a rounded ts in CSV',
      'a.csv',
      csv(withTs('1.54111E+12')),
      /^a\.csv, line 2: ts "1\.54111E\+12" has been rounded/,
    ],
    ['a rounded ts with a decimal comma', 'a.csv', csv(withTs('1,54111E+12'), ';'), /has been rounded/],
    ['a rounded ts in seconds', 'a.csv', csv(withTs('1.54111E+09')), /has been rounded/],
    ['rounded times written out in full', 'a.csv', csv(withTs('1541110000000')), /has been rounded/],
    [
      'one rounded ts late in JSON',
      'a.json',
      jsonLines([...good, playWith(BEFORE, 'ts', '1.54111E+12')]),
      /line 81: ts 1\.54111E\+12 has been rounded/,
    ],
    [
      'a date in either order',
      'a.csv',
      csv(withTs('03/04/2018 21:01')),
      /line 2: ts "03\/04\/2018 21:01" is ambiguous.*year first/,
    ],
    [
      'a required field that is absent',
      'a.json',
      jsonLines([{ ts: 1541105830796, song: 'x' }]),
      /^a\.json lacks the required field page\. Fields found: ts, song\./,
    ],
    [
      'a required column that is absent',
      'a.csv',
      'ts,song\n1541105830796,x\n',
      /lacks the required field page\. Fields found: ts, song\./,
    ],
    ['garbage', 'a.json', 'this is not JSON\n', /^a\.json holds no record that can be loaded\. Line 1: not valid JSON/],
    ['zero bytes from a crash', 'a.json', Buffer.alloc(4096), /^a\.json holds no record/],
    [
      'CSV with no header',
      'a.csv',
      csv(times(2, play)).replace(/.*\n/, ''),
      /no header .* names the fields: ts, userId/,
    ],
    ['an old workbook named as CSV', 'a.csv', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /an \.xls workbook/],
    ['XML', 'a.xml', '<?xml version="1.0"?>\n<a/>', /it is XML/],
    ['a web page named as JSON', 'a.json', '<html>\n<body>Sign in</body>', /XML or HTML/],
    ['a cut-off .gz', 'a.json.gz', gzipSync(jsonLines(good)).subarray(0, 500), /gzip data is damaged or cut off/],
  ])('on %s, naming the file', async (_name, file, content, message) => {
    for (const others of [{}, { 'z.json': jsonLines(times(2000, play)) }]) {
      await expect(stage({ [file]: content, ...others })).rejects.toMatchObject({
        type: 'data',
        file,
        message: expect.stringMatching(message),
      });
    }
  });

  test('once rejects pass both 10 records and 1%', async () => {
    const file = (goodCount, badCount) => ({
      'a.json': jsonLines([...times(goodCount, play), ...times(badCount, () => 'x')]),
    });
    expect((await stage(file(5, 10))).report.rejected).toBe(10);
    expect((await stage(file(1089, 11))).report.rejected).toBe(11);
    await expect(stage(file(1088, 11))).rejects.toMatchObject({
      file: 'a.json',
      line: 1089,
      message: expect.stringContaining('Rejected 11 of 1,099 records, over the limits of 10 records and 1%'),
    });
    const source = { ...events, maxRejects: { records: 0, percent: 0 } };
    await expect(stage(file(5, 1), { source })).rejects.toThrow('Rejected 1 of 6 records');
  });
});

test('a file that plainly holds nothing is loaded with a warning', async () => {
  const { warnings, report } = await stage({ 'a.json': '\n', 'b.json': '[]', 'c.csv': 'ts,page\n', 'd.json': line(0) });
  expect(report).toMatchObject({ records: 1, written: 1 });
  expect(warnings).toEqual(['a.json and 2 more: it holds no records.']);
});

describe('limits', () => {
  test.each([
    ['just over the limit', 17],
    ['longer than a window', 40],
  ])('a record %s is rejected, and the lines after it keep their numbers', async (_name, mebibytes) => {
    const { rows, rejects } = await stage({
      'a.json': jsonLines([play(0), play(1, { song: 'x'.repeat(mebibytes * MIB) }), 'x', play(2)]),
    });
    expect(rows).toEqual([playRow(0), playRow(2)]);
    expect(rejects).toMatchObject([{ line: 2, reason: 'the record is larger than the limit of 16 MiB' }, { line: 3 }]);
    expect(rejects[0].text.length).toBeLessThan(70_000);
  });

  test('a CSV row longer than a window is rejected', async () => {
    const { rows, rejects } = await stage({
      'a.csv': csv([play(0), play(1, { song: 'x'.repeat(33 * MIB) }), play(2, { userId: '' }), play(3)]),
    });
    expect(rows).toEqual([playRow(0), playRow(3)]);
    expect(rejects).toMatchObject([{ line: 3, reason: expect.stringContaining('16 MiB') }, { line: 4 }]);
  });

  test('a large file of garbage is given up early', async () => {
    await expect(stage({ 'a.json': 'x\n'.repeat(4e6) })).rejects.toThrow(
      '100,000 of its first 100,000 records cannot be loaded',
    );
  });

  test('a .gz that unpacks past the limit fails, naming it', async () => {
    const member = gzipSync(Buffer.alloc(8 * MIB, '\n'));
    await expect(stage({ 'a.json.gz': Buffer.concat(times(20, () => member)) })).rejects.toThrow(
      /unpacks to more than 64 MiB\. The limit is 200 times/,
    );
  });
});

test.each([
  ['JSON lines', 'a.json', (records) => jsonLines(records), 1],
  ['an array on one line', 'a.json', (records) => JSON.stringify(records), null],
  ['CSV with line breaks in cells', 'a.csv', (records) => csv(records), 'csv'],
])('%s over several windows loses and repeats nothing', async (_name, file, write, firstLine) => {
  const filler = `${'x'.repeat(99)}\n`.repeat(100);
  const records = times(3500, (index) => play(index, { auth: filler, userId: index % 1000 === 999 ? '' : '39' }));
  const { rows, rejects } = await stage({ [file]: write(records) });
  expect(rows).toEqual(times(3500, playRow).filter((_, index) => index % 1000 !== 999));
  const lineOf = (index) => (firstLine === 'csv' ? index * 101 + 2 : firstLine ? index + 1 : 1);
  expect(rejects.map((reject) => reject.line)).toEqual([999, 1999, 2999].map(lineOf));
});

// A window holds about 330 of these lines. The third is loaded beside the second, the fourth beside the third, and so on.
test.each([
  ['JSON lines', 'a.json', (records) => jsonLines(records), 1],
  ['CSV', 'a.csv', (records) => csv(records), 2],
])(
  '%s keeps its order and line numbers when a window is loaded on a wrong guess',
  async (_name, file, write, first) => {
    const auth = 'x'.repeat(100_000);
    const [rejected, afterBlankLine] = [[500, 1200], 1100];
    const records = times(1500, (index) => play(index, { auth, userId: rejected.includes(index) ? '' : '39' }));
    const lines = write(records).split('\n');
    const { rows, all, rejects } = await stage({
      [file]: lines.toSpliced(afterBlankLine + first - 1, 0, '').join('\n'),
    });
    const kept = times(1500, (index) => index).filter((index) => !rejected.includes(index));
    expect(rows).toEqual(kept.map(playRow));
    expect(all.map(({ _line }) => Number(_line))).toEqual(kept.map((index) => index + 1));
    expect(rejects.map(({ line }) => line)).toEqual([500 + first, 1201 + first]);
  },
);
