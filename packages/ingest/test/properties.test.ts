import { isUtf8 } from 'node:buffer';
import { bigint, boolean, dataType, date, double, int, JSON_NOTATION, source, text, timestamp } from '@starloom/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { findCsvLayout } from '../src/csv/csv-layout.ts';
import { csvReader } from '../src/csv/csv-records.ts';
import { Fields } from '../src/fields.ts';
import { readJsonRecords } from '../src/json/json-records.ts';
import { startOfFile } from '../src/raw-record.ts';
import { csv, events, jsonLines, play, stage, times } from './support.ts';

const runs = (numRuns: number) => ({
  seed: Number(process.env.FUZZ_SEED ?? 8),
  numRuns: numRuns * Number(process.env.FUZZ_SCALE ?? 1),
});
const pieces = (parts: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...parts), { maxLength, size: 'max' }).map((chosen) => chosen.join(''));
const lenient = { records: 1e9, percent: 100 };

test('read = written + duplicates + rejected, for any mix of good and damaged records', async () => {
  const record = fc.record({
    id: fc.nat(12),
    kind: fc.constantFrom('good', 'good', 'good', 'restyled', 'cut', 'no user', 'bad ts', 'fraction'),
    cutAt: fc.integer({ min: 2, max: 100 }),
  });
  const file = fc.record({
    layout: fc.constantFrom('lines', 'lines', 'pretty', 'csv'),
    records: fc.array(record, { maxLength: 12 }),
  });
  const CHANGES = {
    restyled: { userId: 39, page: 'NEXTSONG' },
    'no user': { userId: '' },
    'bad ts': { ts: 'soon' },
    fraction: { sessionId: 1.5 },
  };

  await fc.assert(
    fc.asyncProperty(fc.array(file, { minLength: 1, maxLength: 3 }), async (drawn) => {
      const files = {};
      const latest = new Map();
      let [read, damaged] = [0, 0];
      for (const [number, { layout, records }] of drawn.entries()) {
        const texts = [{ id: 99, kind: 'good' }, ...records].map(({ id, kind, cutAt }) => {
          const raw = play(id, { song: `record ${++read}`, ...CHANGES[kind] });
          if (kind === 'good' || kind === 'restyled') latest.set(id, raw.song);
          else damaged++;
          const whole =
            layout === 'csv' ? csv([raw]).split('\n')[1] : JSON.stringify(raw, null, layout === 'pretty' ? 2 : 0);
          return kind === 'cut' ? whole.slice(0, cutAt) : whole;
        });
        files[`${number}`] = jsonLines(layout === 'csv' ? [Object.keys(play(0)).join(), ...texts] : texts);
      }
      const { report, rows, all, rejects } = await stage(files, { source: { ...events, maxRejects: lenient } });
      expect(report).toMatchObject({
        records: read,
        written: latest.size,
        duplicates: read - damaged - latest.size,
        rejected: damaged,
      });
      expect(all.length + rejects.length).toBe(read);
      expect(new Map(rows.map((row) => [row.item_in_session, row.song]))).toEqual(latest);
    }),
    runs(40),
  );
});

describe('the fast path and the careful path agree', () => {
  const COLUMNS = { a: text(), b: int(), c: bigint(), d: double(), e: boolean(), f: date(), g: timestamp() };
  const typed = source({ name: 'typed', path: 'in', columns: { n: int().key(), ...COLUMNS }, maxRejects: lenient });
  const outcome = (files) =>
    stage(files, { source: typed }).then(
      ({ rows, rejects }) => ({ rows, rejects: rejects.map(({ reason }) => reason) }),
      (error) => (error.type === 'data' ? error.message.replace(/line \d+/, '') : Promise.reject(error)),
    );

  const numberLike = pieces(
    ['0', '1', '7', '250', '2147483648', '1541105830', '796', '.', '.0', '-', '+', ',', '_', 'x', ' ', 'e2'],
    3,
  );
  const timeLike = fc
    .tuple(
      fc.constantFrom('2018-11-01', '2018-02-30', '0000-01-01', '1500-03-01', '9999-12-31'),
      fc.constantFrom('', 'T21:01:46', ' 24:00:00', ' 23:59:60', 'T00:00:00.123456789'),
      fc.constantFrom('', 'Z', '+05:30', '-08', '+19:00'),
    )
    .map((parts) => parts.join(''));
  const token = fc.oneof(
    fc
      .oneof(numberLike, timeLike, fc.constantFrom('NaN', 'inf', 'true', 'FALSE', ''))
      .map((value) => JSON.stringify(value)),
    fc.constantFrom(
      'true',
      'false',
      'null',
      'NaN',
      'NAN',
      '-Infinity',
      '-0',
      '1.50',
      '1e2',
      '[1, {"a": "\\u00e9"}]',
      '1541105830.7965',
    ),
    fc
      .oneof(fc.integer(), fc.double({ noNaN: true, min: -1e10, max: 1e10 }), fc.bigInt(-(2n ** 64n), 2n ** 64n))
      .map(String),
  );

  test('on any JSON value in any column', async () => {
    const usual = times(200, (n) => ({
      n,
      a: 'x'.repeat(30),
      b: 500,
      c: 500,
      d: 2.5,
      e: true,
      f: '2018-11-01',
      g: 1541105830796,
    }));
    const odd = fc.array(fc.tuple(fc.constantFrom(...Object.keys(COLUMNS)), token), { minLength: 8, maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(odd, async (values) => {
        const lines = jsonLines([
          ...usual,
          ...values.map(([key, json], index) => `{"n":${1000 + index},"${key}":${json}}`),
        ]);
        // DuckDB takes no commas between lines.
        expect(await outcome({ 'a.json': lines })).toEqual(await outcome({ 'a.json': lines.replaceAll('\n', ',\n') }));
      }),
      runs(15),
    );
  });

  test('on any CSV', async () => {
    const cell = pieces(['x', 'x', 'é', ' ', '"', '""', '"a,b"', '"c\nd"', '\t', '\\', '#', '\r'], 2);
    const row = fc.tuple(
      fc.oneof(cell, fc.constant('x')),
      numberLike,
      fc.constantFrom('\n', '\n', '\n', '\n\n', '\r\n', ',\n'),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(row, { maxLength: 3 }), async (drawn) => {
        const content = `n,a,d\n0,x,2.5\n${drawn.map(([a, d, end], index) => `${index + 1},${a},${d}${end}`).join('')}`;
        // Small files that come in company are read carefully.
        expect(await outcome({ 'a.csv': content })).toEqual(await outcome({ 'a.csv': content, 'b.csv': '\n' }));
      }),
      runs(40),
    );
  });
});

test('text is cleaned as a plain implementation of the rules would', async () => {
  const clean = (value: string) => {
    const bytes = Buffer.from(value, 'latin1');
    if (bytes.toString('latin1') === value && isUtf8(bytes) && bytes.toString() !== value)
      return clean(bytes.toString());
    return (
      value
        .normalize('NFC')
        .replace(new RegExp(`^[\\p{White_Space}${'\x1c-\x1f'}]+|[\\p{White_Space}${'\x1c-\x1f'}]+$`, 'gu'), '') || null
    );
  };
  const letters = fc.oneof(
    fc.string({ unit: fc.integer({ min: 0, max: 0x36f }).map((point) => String.fromCodePoint(point)), maxLength: 4 }),
    pieces(['a', 'e\u0301', 'é', '坂', '🎹', ' ', '\u2003', '\u212b', '%C3', '+', '\0'], 5),
  );
  const misread = fc
    .tuple(letters, fc.nat(3))
    .map(([value, count]) => times(count, () => 0).reduce((text) => Buffer.from(text).toString('latin1'), value));
  const values = fc.sample(misread, runs(3000));
  const { rows } = await stage({ 'a.json': jsonLines(values.map((artist, index) => play(index, { artist }))) });
  expect(rows.map(({ artist }) => artist)).toEqual(values.map(clean));
});

describe('under fuzzing', () => {
  const SYNTAX = [
    ...'{}[]",:;\\\n\r\t 01e-.aé\0\xff',
    '"ts"',
    'ts',
    'page',
    'null',
    'NaN',
    '\\u',
    'd800',
    '{"ts":1}',
    '\xef\xbb\xbf',
  ];
  const read = (reader, content: string) => [...reader({ text: content, isWhole: true }, startOfFile())];

  test('the JSON reader ends, and drops nothing but separators', () => {
    fc.assert(
      fc.property(pieces(SYNTAX, 30), (content) => {
        const substance = (value: string) => value.replace(/[^\w"{}:]/g, '');
        expect(
          substance(
            read(readJsonRecords, content)
              .map((record) => record.text)
              .join(''),
          ),
        ).toBe(substance(content));
      }),
      runs(5000),
    );
  });

  test('the JSON reader takes whatever JSON.stringify writes', () => {
    fc.assert(
      fc.property(
        fc.dictionary(fc.string(), fc.jsonValue({ stringUnit: 'binary', maxDepth: 4 })),
        fc.nat(2),
        (object, indent) => {
          const json = JSON.stringify(object, null, indent);
          const [{ fields }] = read(readJsonRecords, Buffer.from(json).toString('latin1'));
          const entries = fields.map(({ name, kind, text }) => [
            name,
            kind === 'string' ? text : JSON.parse(text || 'null'),
          ]);
          expect(entries).toEqual(Object.entries(JSON.parse(json)));
        },
      ),
      runs(1000),
    );
  });

  test('the CSV reader ends, and names the line on which each row starts', () => {
    const fields = new Fields(events);
    fc.assert(
      fc.property(pieces(SYNTAX, 40), (content) => {
        const layout = findCsvLayout(content, fields, {}, 'a.csv') ?? findCsvLayout('ts,page', fields, {}, 'a.csv');
        const lines = content.split('\n');
        for (const record of read(csvReader(layout), content))
          expect(lines[record.line - 1]).toBe(record.text.split('\n')[0]);
      }),
      runs(5000),
    );
  });

  test('a value is read as valid JSON or refused', () => {
    const value = pieces(
      [...'019.,-+e:/TZ ', '2018-11-01', '21:01', 'Nov', 'PM', '1541105830', 'E+12', '9'.repeat(25)],
      7,
    );
    fc.assert(
      fc.property(
        value,
        fc.constantFrom('int', 'bigint', 'double', 'boolean', 'date', 'timestamp'),
        (written, type) => {
          const converted = dataType(type).raw.parse({ kind: 'string', text: written }, JSON_NOTATION);
          if (typeof converted === 'string')
            expect(typeof JSON.parse(converted)).toBe(type === 'boolean' ? 'boolean' : 'number');
          else if (converted !== null) expect(converted.reason).not.toBe('');
        },
      ),
      runs(5000),
    );
  });

  test('a file with bytes changed at random loads, or fails as bad data', async () => {
    const originals = {
      'a.json': jsonLines(times(3, play)),
      'b.json': JSON.stringify(times(3, play), null, 1),
      'c.csv': csv(times(3, play)),
    };
    const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"{}[],\n\\')))), {
      minLength: 1,
      maxLength: 5,
    });
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...Object.keys(originals)), edits, async (file, changes) => {
        const bytes = Buffer.from(originals[file]);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        await stage({ [file]: bytes }).then(
          ({ report }) => expect(report.written).toBeGreaterThan(0),
          (error) => expect(error).toMatchObject({ type: 'data', file }),
        );
      }),
      runs(60),
    );
  });
});
