import { describe, expect, test } from 'vitest';
import { daily, hourly, keyed, monthly, type Partitions, parsePeriod, type Span, schemeOf } from '../src/index.ts';

const span = (start: string, end: string): Span => ({ startMs: Date.parse(start), endMs: Date.parse(end) });
const regions = keyed('region', ['eu', 'us']);

test('declarations are the plain JSON that lakes and catalogs hold', () => {
  expect(JSON.stringify([hourly('at'), daily('at', { start: '2024-01' }), regions])).toBe(
    '[{"kind":"time","grain":"hour","column":"at"},{"kind":"time","grain":"day","column":"at","start":"2024-01"},{"kind":"keyed","column":"region","keys":["eu","us"]}]',
  );
});

const SCHEMES: [layout: string, Partitions | undefined, key: string | null, path: string, digested: unknown][] = [
  ['none', undefined, null, '', undefined],
  ['hour', hourly('at'), '2024-02-29T05', 'date=2024-02-29/hour=5', ['at', 'hour', 'day']],
  ['day', daily('at'), '2024-02-29', 'date=2024-02-29', ['at', 'day', 'day']],
  ['month', monthly('at'), '2024-02', 'year=2024/month=2', ['at', 'month', 'day']],
  ['key', regions, 'eu', 'region=eu', 'region'],
];

describe.each(SCHEMES)('the layout %s', (layout, partitions, key, path, digested) => {
  const scheme = schemeOf(partitions);

  test('keeps its stored name and its part of the digest', () => {
    expect([scheme.layout, scheme.digestParts('day')]).toEqual([layout, digested]);
  });

  test('knows its own keys', () => {
    expect([key, scheme.exampleKey].map(scheme.declares)).toEqual([true, true]);
    expect(SCHEMES.map(([, , other]) => other).filter(scheme.declares)).toEqual([key]);
  });

  test('names folders from which it finds the key again', () => {
    const folders = scheme.folders('timestamp').map(({ name, value }) => [name, String(value(key ?? ''))] as const);
    expect(folders.map((folder) => folder.join('=')).join('/')).toBe(path);
    expect(scheme.keyOfFolders(folders.map(([, value]) => value))).toBe(key);
  });
});

test.each(['2023-02-29', '2024-13', '2024-01-01T24', '2024-1-1', '+010000', 'undated', ''])(
  '"%s" is no period',
  (text) => {
    expect(parsePeriod(text)).toBeNull();
  },
);

test('a key has bounds only in its own scheme', () => {
  expect(schemeOf(monthly('at')).bounds('2024-02')).toEqual(span('2024-02-01', '2024-03-01'));
  expect(schemeOf(daily('at')).bounds('2024-02')).toBeNull();
  expect(schemeOf(keyed('month', ['2024-02'])).bounds('2024-02')).toBeNull();
});

test('a date column names the folder of a day', () => {
  expect(schemeOf(daily('sold_on')).folders('date')).toMatchObject([{ name: 'sold_on', type: 'date' }]);
});

test('a window is a span between schemes by time, a key between those by one column, and otherwise everything', () => {
  const window = (mine: Partitions, key: string, theirs?: Partitions, lookBack = 0) =>
    schemeOf(mine).window(key, { scheme: schemeOf(theirs), typeOf: () => 'timestamp' }, { lookBack, lookAhead: 0 });
  expect(window(monthly('at'), '2024-01', hourly('ts'), 2)).toEqual({
    kind: 'span',
    span: span('2023-11-01', '2024-02-01'),
  });
  expect(window(regions, 'eu', keyed('region', ['eu']))).toEqual({ kind: 'partition', key: 'eu' });
  expect(window(regions, 'eu', keyed('country', ['eu']))).toEqual({ kind: 'all' });
  expect(window(regions, 'eu', daily('region'))).toEqual({ kind: 'all' });
  expect(window(daily('at'), '2024-01-01', regions)).toEqual({ kind: 'all' });
  expect(window(daily('at'), '2024-01-01')).toEqual({ kind: 'all' });
});

test("periods come from the inputs' rows, or else run from the start to the last that has ended", () => {
  const { keys } = schemeOf(daily('at', { start: '2024-02-28' }));
  const nowMs = Date.parse('2024-03-01T12:00Z');
  expect(keys({ nowMs, inputSpans: () => null })).toEqual(['2024-02-28', '2024-02-29']);
  const spans = [span('2024-02-01', '2024-03-01'), span('2024-03-05T23:00Z', '2024-03-06')];
  expect(keys({ nowMs, inputSpans: () => spans })).toEqual(['2024-02-28', '2024-02-29', '2024-03-05']);
});

test('an hour needs a timestamp, and a day makes do with a date', () => {
  const faults = (partitions: Partitions) => [
    ...schemeOf(partitions).faults({ kind: 'source', columnType: 'date', inputs: [] }),
  ];
  expect(faults(hourly('on'))).toEqual([expect.stringContaining('partitioned by the hour of "on", which is date')]);
  expect(faults(daily('on'))).toEqual([]);
});
