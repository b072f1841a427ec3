import { gzipSync } from 'node:zlib';
import { bigint, boolean, date, decimal, double, int, json, sql, struct, text, timestamp } from '@starloom/core';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { CarefulRows } from '../src/load/careful-rows.ts';
import { parquetOf, read, textCell, workbookOf, zipOf } from './exports.ts';
import { jsonLines, times } from './support.ts';

const NOTES = { id: int(), note: text() };

/** Counts the records that JavaScript reads from here on. */
function countCareful() {
  const { read: original } = CarefulRows.prototype;
  const counted = { records: 0 };
  vi.spyOn(CarefulRows.prototype, 'read').mockImplementation(function (file, records, notation) {
    const next = () => {
      const step = records.next();
      if (!step.done) counted.records++;
      return step;
    };
    return original.call(this, file, { next }, notation);
  });
  return counted;
}
afterEach(() => vi.restoreAllMocks());

/** A lone file goes to DuckDB first, and one of several small ones does not. */
async function bothWays(name: string, content: string, columns, settings = {}) {
  const fast = await read({ [name]: content }, columns, settings);
  const careful = await read({ [name]: content }, columns, { ...settings, oneRecordPerFile: true });
  expect(fast.rows).toEqual(careful.rows);
  expect(fast.warnings).toEqual(careful.warnings);
  return fast;
}

describe('CSV', () => {
  const DUMP = { quote: null, escape: '\\', null: '\\N' };

  test.each([
    [
      'backslash escapes',
      'id,note\n1,"say \\"hi\\", twice"\n2,"12\\""\n3,"c:\\\\"\n',
      {},
      ['say "hi", twice', '12"', 'c:\\'],
    ],
    ['a backslash that escapes nothing', 'id,note\n1,"a\\"b"\n2,"c:\\dir"\n', {}, ['a"b', 'c:\\dir']],
    ['a path that ends in a backslash', 'id,note\n1,"c:\\"\n2,"d:\\"\n', {}, ['c:\\', 'd:\\']],
    ['a space after each comma', 'id, note\n1, a\n2, "b, c"\n3,  d\n4, \n', {}, ['a', 'b, c', ' d', null]],
    ['a quoted space after a spaced comma', 'id, note\n1, " a"\n', {}, [' a']],
    ['a space before all but quoted cells', 'id, note\n1, a\n2," b, c"\n', {}, ['a', ' b, c']],
    ['a space in some cells only', 'id,note\n1, a\n', {}, [' a']],
    ['no quoting', 'id\tnote\n1\t"Weird\n2\t12"\n', { quote: null }, ['"Weird', '12"']],
    ['other marks', "id~note\n1~'it''s ~'\n", { delimiter: '~', quote: "'" }, ["it's ~"]],
    ['a dump', 'id\tnote\n1\ta\\tb\n2\t\\N\n3\t\\\\N\n4\t\n', DUMP, ['a\tb', null, '\\N', '']],
    ['a dump with an escaped line end', 'id\tnote\n1\ta\\\nb\\\tc\n2\td\n', DUMP, ['a\nb\tc', 'd']],
    ['no header', '\ufeff1;note\n2;b\n', { header: false }, ['note', 'b']],
  ])('with %s', async (_name, content, format, notes) => {
    const { rows, warnings } = await bothWays('a.csv', content, NOTES, { format });
    expect(rows).toEqual(notes.map((note, index) => [String(index + 1), note]));
    expect(warnings).toEqual([]);
  });

  test('rows below an earlier, shorter header are not taken for a title in silence', async () => {
    const files = { 'a.csv': 'id,note\n1,a\nid,note,size\n2,b,3\n' };
    const columns = { ...NOTES, size: int() };
    await expect(read(files, columns)).rejects.toThrow(/line 2: .* above the header on line 3/);
    expect((await read(files, columns, { format: { header: true } })).said).toBe('');
    expect((await read({ 'a.csv': 'Sales,,\nnote,final\nid,note,size\n2,b,3\n' }, columns)).said).toBe('');
  });

  test('rows may end in CR while a cell has LF, as Excel for Mac saves them', async () => {
    expect((await read({ 'a.csv': 'id,note\r1,"a\nb"\r2,"c\r\nd"\r' }, NOTES)).rows).toEqual([
      ['1', 'a\nb'],
      ['2', 'c\nd'],
    ]);
  });

  test('a value that is also a column name is no header', async () => {
    const files = { 'a.csv': '1,view,home\n2,click,page\n3,view,home\n' };
    await expect(read(files, { id: int(), action: text(), page: text() })).rejects.toThrow(/no header.*header: false/);
  });

  describe("as Postgres's COPY writes it", () => {
    const format = { type: 'csv', delimiter: ',', null: '\\N' };
    const cell = (value: string | null) =>
      value === null ? '\\N' : value === '\\N' || /[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;

    test.each([[['a']], [['a', 'b']]])('keeps any text in the columns %j', async (names) => {
      const piece = fc.constantFrom('a', 'b', '\\N', '\\', '"', ',', '\n', '\r', ' ', 'é', '{"');
      const value = fc.option(fc.string({ unit: piece, maxLength: 3 }));
      const rowsOf = fc.array(fc.array(value, { minLength: names.length, maxLength: names.length }), { minLength: 1 });
      const columns = Object.fromEntries(names.map((name) => [name, text()]));
      await fc.assert(
        fc.asyncProperty(rowsOf, async (rows) => {
          const content = [names, ...rows].map((row) => `${row.map(cell).join(',')}\n`).join('');
          expect(await bothWays('a.csv', content, columns, { format })).toMatchObject({ rows, warnings: [] });
        }),
        { seed: 17, numRuns: 20 },
      );
    });

    test('is read by DuckDB alone', async () => {
      const columns = { ...NOTES, paid: boolean(), at: timestamp(), price: decimal(9, 2), extra: json() };
      const content = `${Object.keys(columns)}\n1,"",t,2025-03-01 08:00:00.5+00,1.50,"{""a b"": [1.10, "" ""]}"\n2,"\\N",f,\\N,\\N,\\N\n3,\\N,\\N,\\N,\\N,7\n`;
      const careful = countCareful();
      expect((await read({ 'a.csv': content }, columns, { format })).rows).toEqual([
        ['1', '', 'true', '2025-03-01 08:00:00.5', '1.50', '{"a b":[1.10," "]}'],
        ['2', '\\N', 'false', null, null, null],
        ['3', null, null, null, null, '7'],
      ]);
      expect(careful.records).toBe(0);
    });
  });

  test('JSON in a cell is read the same both ways', async () => {
    const cells = ['[1, 2]', '[1,]', 'NaN', '{"a": Infinity}', 'null', '"a, ]"', '"\\\\" ', '1e3', 'x'];
    const content = `id,extra\n${cells.map((one) => `1,"${one.replaceAll('"', '""')}"\n`).join('')}`;
    const { rows } = await bothWays('a.csv', content, { id: int(), extra: json() });
    expect(rows.map(([, extra]) => extra)).toEqual(['[1,2]', null, null, '"a, ]"', '"\\\\"', '1e3']);
  });
});

describe('times', () => {
  const chicago = timestamp().zone('America/Chicago');
  const readTime = (column, written: string) => bothWays('a.csv', `id,at\n1,"${written}"\n`, { id: int(), at: column });

  test.each([
    ['03/04/2025', date().format('%m/%d/%Y'), '2025-03-04'],
    ['3.4.69', date().format('%d.%m.%y'), '1969-04-03'],
    ['202503010800', timestamp().format('%Y%m%d%H%M'), '2025-03-01 08:00:00'],
    ['20250301080001', timestamp(), '2025-03-01 08:00:01'],
    ['Mar 1 2025 12:05 am', timestamp().format('%b %d %Y %I:%M %p'), '2025-03-01 00:05:00'],
    ['86400000', timestamp().format('epoch_ms'), '1970-01-02 00:00:00'],
    ['-1.5', timestamp().format('epoch_s'), '1969-12-31 23:59:58.5'],
    ['1740816000123456789', timestamp().format('epoch_ns'), '2025-03-01 08:00:00.123456'],
    ['2025-03-01 08:00', chicago, '2025-03-01 14:00:00'],
    ['2025-07-01 08:00:00', chicago, '2025-07-01 13:00:00'],
    ['2025-03-09 03:00:00', chicago, '2025-03-09 08:00:00'],
    ['2025-07-01 08:00:00Z', chicago, '2025-07-01 08:00:00'],
    ['01/07/2025 08:00', chicago.format('%d/%m/%Y %H:%M'), '2025-07-01 13:00:00'],
    ['2025-03-01T09:00:00+01:00[Europe/Paris]', timestamp(), '2025-03-01 08:00:00'],
    ['2025-03-01T09:00[Europe/Paris]', timestamp(), '2025-03-01 08:00:00'],
    ['[01/Mar/2025:08:00:00 -0100]', timestamp(), '2025-03-01 09:00:00'],
  ])('%s is read as its column says', async (written, column, expected) => {
    expect(await readTime(column, written)).toMatchObject({ rows: [['1', expected]], warnings: [] });
  });

  test('a value that does not fit the format is rejected', async () => {
    const content = 'id,at\n1,20250301\n2,2025111\n3,20250230\n';
    const { rejects } = await bothWays('a.csv', content, { id: int(), at: date().format('%Y%m%d') });
    expect(rejects.map(({ reason }) => reason)).toEqual([
      'at "2025111" does not have the format %Y%m%d',
      'at "20250230" is not a possible time',
    ]);
  });
});

describe('JSON', () => {
  // Past the lines that are sampled, so that it is DuckDB that meets the value.
  const before = jsonLines(times(200, () => ({ id: 1, note: 'x'.repeat(99) })));

  test.each([
    ['12345678901234567.89'],
    ['1.50'],
    ['1e3'],
    ['0.00000001'],
    ['{"a": [1.10, 2]}', '{"a":[1.10,2]}'],
    ['{"$oid":"65e1"}', '65e1'],
    ['{"$numberDecimal":"1.50"}', '1.50'],
  ])('%s keeps its digits in a text column', async (written, expected = written) => {
    const line = `{"id":2,"note":${written}}\n`;
    for (const content of [line, before + line])
      expect((await read({ 'a.json': content }, NOTES)).rows.at(-1)).toEqual(['2', expected]);
  });

  test("Mongo's wrappers are taken off, but not in a json column", async () => {
    const old = { $date: { $numberLong: '-1000' } };
    const record = {
      _id: { $oid: '65e1' },
      n: { $numberLong: '9007199254740993' },
      at: old,
      inner: { at: old },
      raw: old,
    };
    const columns = { id: text(), n: bigint(), at: timestamp(), inner: struct({ at: timestamp() }), raw: json() };
    const { rows } = await bothWays('a.json', jsonLines([record]), columns);
    const time = '1969-12-31 23:59:59';
    expect(rows).toEqual([['65e1', '9007199254740993', time, `{'at': '${time}'}`, JSON.stringify(old)]]);
  });

  test('a dotted name reaches into objects, and a key that has the dot comes first', async () => {
    const records = [
      { a: { b: { c: 1, d: 0 } } },
      { a: { b: { c: 0 } }, 'a.b.c': 2 },
      { a: { 'b.c': 3 } },
      { a: null },
    ];
    const columns = { id: int(), c: int().from('a.b.c') };
    const { rows, report } = await bothWays('a.json', jsonLines(records.map((one) => ({ id: 1, ...one }))), columns);
    expect(rows.map(([, c]) => c)).toEqual(['1', '2', '3', null]);
    expect(report).toMatchObject({ newFields: ['a.b.d'], missingFields: [] });
    const others = {
      'a.parquet': await parquetOf(sql`select 1 as id, {b: {c: 4}} as a`),
      'b.csv': 'id,a\n1,"{""b"":{""c"":5}}"\n',
    };
    expect((await read(others, columns)).rows.map(([, c]) => c)).toEqual(['4', '5']);
  });

  test('of two spellings the declared one is read, and the run names the other if it differs', async () => {
    const content = '{"_id":"65e1","id":7,"userId":"u1","user_id":"u1"}\n';
    const { rows, warnings } = await bothWays('a.json', content, { id: int(), userId: text() });
    expect(rows).toEqual([['7', 'u1']]);
    expect(warnings).toEqual([expect.stringMatching(/_id "65e1" was not read.*`ignore`/)]);
  });

  describe('envelopes', () => {
    const page = (items) => ({ id: 9, next: '"items":[', other: { items: [{ id: 0 }] }, data: { items } });
    const format = { records: 'data.items' };

    test('are opened by `records`, and a reject keeps its line', async () => {
      const content = jsonLines([
        page([{ id: 1, note: ']}' }]),
        page(null),
        page([{ id: 'x' }, { id: 2 }]),
        [page({ id: 3 })],
      ]);
      const { rows, rejects } = await read({ 'a.json.gz': gzipSync(content) }, NOTES, { format });
      expect(rows.map(([id]) => id)).toEqual(['1', '2', '3']);
      expect(rejects).toMatchObject([{ line: 3, text: '{"id":"x"}' }]);
    });

    test.each([
      ['{"error":"rate limit"}\n', /line 2: it has no list of records at data\.items/],
      ['{"data":{"items":[{"id":2}', /line 2: .* cut off/],
    ])('fail the file at %s', async (last, message) => {
      await expect(read({ 'a.json': jsonLines([page([])]) + last }, NOTES, { format })).rejects.toThrow(message);
    });
  });
});

test("a Hive folder's value stands in for a field that a record lacks", async () => {
  const columns = { id: int(), region: text(), day: date().notNull() };
  const files = {
    '_day=2025-03-01/region=south%2Feast/a.parquet': await parquetOf(sql`select 1 as id`),
    'day=2025-03-02/region=__HIVE_DEFAULT_PARTITION__/batch=7/a.csv': 'id,x\n2,\n',
    'day=2025-03-03/region=100%/a.json': jsonLines([{ id: 3 }, { id: 4, region: 'own' }, { id: 5, region: null }]),
  };
  const expected = [
    ['1', 'south/east', '2025-03-01'],
    ['2', null, '2025-03-02'],
    ['3', '100%', '2025-03-03'],
    ['4', 'own', '2025-03-03'],
    ['5', null, '2025-03-03'],
  ];
  expect(await read(files, columns, { ignore: ['x'] })).toMatchObject({ rows: expected, warnings: [] });
  const alone = [];
  for (const [path, content] of Object.entries(files)) alone.push(...(await read({ [path]: content }, columns)).rows);
  expect(alone).toEqual(expected);
});

test("a Hive folder's number does not follow the decimal mark of the file in it", async () => {
  const { rows } = await bothWays('rate=1.125/a.csv', 'id;size\n1;2,5\n', {
    id: int(),
    size: double(),
    rate: double(),
  });
  expect(rows).toEqual([['1', '2.5', '1.125']]);
});

test('of the copies of a key, the one in the latest file wins', async () => {
  const oldestFirst = [
    'a/9/x.json',
    'a/10/x.json',
    'b.json.10.gz',
    'b.json.2.gz',
    'b.json.1',
    'b.json',
    'c.json.2025-03-09',
    'c.json.2025-03-10',
    'c.json',
    'd-09.json',
    'd-10.json',
    'd-100.json',
  ];
  const files = oldestFirst.map((path, index) => [
    path,
    jsonLines([index, index + 1].map((id) => ({ id, note: path }))),
  ]);
  const { rows } = await read(Object.fromEntries(files), { id: int().key(), note: text() });
  expect(Object.values(Object.fromEntries(rows))).toEqual([...oldestFirst, 'd-100.json']);
});

describe('archives', () => {
  /** A Zstandard frame of blocks that each repeat one byte, or of one that is stored as it is. */
  const frame = (...blocks: Buffer[]) => Buffer.concat([Buffer.from('28b52ffd0058', 'hex'), ...blocks]);
  const block = (type: number, size: number, isLast: boolean, data: string) => {
    const header = Buffer.alloc(3);
    header.writeUIntLE(size * 8 + type * 2 + Number(isLast), 0, 3);
    return Buffer.concat([header, Buffer.from(data)]);
  };
  /** {"id":2} as the zstd command writes it, with a checksum. */
  const CHECKED = Buffer.from('KLUv/QRYSQAAeyJpZCI6Mn0KES4mqw==', 'base64');
  const stored = (data: string) => frame(block(0, data.length, true, data));

  test('Zstandard may have several frames', async () => {
    const files = { 'a.zst': Buffer.concat([stored('{"id":1}\n'), CHECKED]) };
    expect((await read(files, { id: int() })).rows).toEqual([['1'], ['2']]);
  });

  test('a Zstandard window of over 32 MiB is refused once a frame is longer than that', async () => {
    const framed = (window: string, ...blocks: Buffer[]) =>
      Buffer.concat([Buffer.from(`28b52ffd00${window}`, 'hex'), ...blocks]);
    const short = framed('88', block(0, 9, true, '{"id":1}\n'));
    expect((await read({ 'a.zst': short }, { id: int() })).rows).toEqual([['1']]);
    // 36 MiB, which only the low bits of the window's byte show.
    const long = framed('79', ...times(257, (index) => block(1, 2 ** 17, index === 256, '\n')));
    await expect(read({ 'a.zst': long }, { id: int() })).rejects.toThrow(/window of over 32 MiB. Unpack it first/);
  });

  test('a zip gives the records of all its data files, and a reject names its own', async () => {
    const zip = zipOf({
      'a.csv': 'id,note\n1,a\nx,b\n',
      '__MACOSX/._a.csv': 'junk',
      'in/b.json.gz': gzipSync('{"id":2,"note":"c"}'),
      'c.parquet': await parquetOf(sql`select 3 as id, 'd' as note`),
    });
    const { rows, rejects, all } = await read({ 'all.zip': zip }, NOTES);
    expect(rows.join(' ')).toBe('1,a 2,c 3,d');
    expect(all.map(({ _line }) => _line)).toEqual([1n, 3n, 4n]);
    expect(rejects).toMatchObject([{ file: 'all.zip', line: 3, reason: 'in a.csv, id "x" is not a number' }]);
  });

  const spoiled = () => {
    const zip = Buffer.from(zipOf({ 'a.csv': 'id\n1\n' }));
    zip[zip.indexOf('PK\x01\x02') + 16] ^= 1;
    return zip;
  };
  test.each([
    ['cut-off Zstandard', () => stored('{"id":1}\n'.repeat(9)).subarray(0, 40), /Zstandard data is damaged or cut off/],
    [
      'changed Zstandard',
      () => Buffer.from(CHECKED.toString('latin1').replace('2', '3'), 'latin1'),
      /checksum is wrong/,
    ],
    [
      'a Zstandard bomb',
      () => frame(...times(600, (index) => block(1, 2 ** 17, index === 599, '\n'))),
      /more than 64 MiB/,
    ],
    [
      'a zip bomb',
      () => zipOf({ 'a.json.gz': Buffer.concat(Array(70).fill(gzipSync(Buffer.alloc(2 ** 20, '\n')))) }),
      /more than 64 MiB/,
    ],
    ['a wrong checksum', spoiled, /checksum of a\.csv is wrong/],
    ['a zip in a zip', () => zipOf({ 'b.zip': zipOf({ 'a.csv': 'id\n1\n' }) }), /another archive, b\.zip/],
  ])('the partition fails on %s', async (_name, make, message) => {
    await expect(read({ a: make() }, NOTES)).rejects.toThrow(message);
  });
});

describe('workbooks', () => {
  const header = (row: number, ...names: string[]) =>
    names.map((name, index) => textCell(`${'ABCDEFG'[index]}${row}`, name)).join('');
  const number = (at: string, value: string, style = 0) => `<c r="${at}" s="${style}"><v>${value}</v></c>`;

  test('cells are read by their types and formats', async () => {
    const columns = {
      note: text(),
      day: date(),
      at: timestamp(),
      zip: text(),
      size: double(),
      price: decimal(9, 2),
      paid: boolean(),
    };
    const sheet = [
      textCell('A1', 'Sales'),
      header(2, ...Object.keys(columns)),
      `<c r="A3" t="s"><v>0</v></c>${number('B3', '45717', 1)}${number('C3', '45717.333333333336', 2)}${number('D3', '501', 3)}${number('E3', '1.234', 4)}${number('F3', '12.300000000000001')}<c r="G3" t="b"><v>1</v></c>`,
      textCell('E4', '2,5'),
    ];
    const { rows, warnings } = await read(
      { 'a.xlsx': workbookOf({ Notes: [textCell('A1', 'Hello')], Sales: sheet }) },
      columns,
    );
    expect(rows).toEqual([
      ['pen, "red" &\nblue', '2025-03-01', '2025-03-01 08:00:00', '00501', '1.234', '12.30', 'true'],
      [null, null, null, null, '2.5', null, null],
    ]);
    expect(warnings).toEqual([]);
  });

  test('dates may count from 1904', async () => {
    const workbook = workbookOf({ One: [header(1, 'day'), number('A2', '44255', 1)] }, '<workbookPr date1904="1"/>');
    expect((await read({ 'a.xlsx': workbook }, { day: date() })).rows).toEqual([['2025-03-01']]);
  });

  test('a sheet that is named must be there', async () => {
    const files = { 'a.xlsx': workbookOf({ Jan: [header(1, 'id')], Feb: [header(1, 'id')] }) };
    await expect(read(files, { id: int() }, { format: { sheet: 'Mar' } })).rejects.toThrow('one of "Jan", "Feb"');
  });

  test.each([
    ['a formula with no result', '<c r="A2"><f>1+1</f><v/></c>', /formula in A2 was saved without its result/],
    ['a long id', number('A2', '1.23456789012346E+17'), /has been rounded/],
  ])('the partition fails on %s', async (_name, cell, message) => {
    await expect(read({ 'a.xlsx': workbookOf({ One: [header(1, 'id'), cell] }) }, { id: bigint() })).rejects.toThrow(
      message,
    );
  });
});
