// Numbers, dates, totals and notes as people and spreadsheets save them.
import { date, decimal, double, int, sql, text, timestamp } from '@starloom/core';
import { describe, expect, test } from 'vitest';
import { parquetOf, read, textCell, workbookOf } from './exports.ts';
import { csv, jsonLines } from './support.ts';

const money = decimal(12, 2);
const recordsOf = (values: string[]) => values.map((value, id) => ({ id, value }));
async function valuesIn(files, value, format = {}) {
  const { rows, rejects } = await read(files, { id: int(), value }, { format });
  expect(rejects).toEqual([]);
  return rows.map((row) => row[1]).join(' ');
}

test.each([
  [
    money,
    ',',
    [' $2,450.75 ', ' $-   ', ' $(1,200.25)', '($3.00)', '-$4', '$-5'],
    '2450.75 0.00 -1200.25 -3.00 -4.00 -5.00',
  ],
  [money, ',', ['(20.00)', '-', '–', '7.50-', '−1'], '-20.00 0.00 0.00 -7.50 -1.00'],
  [money, ',', ['$1,200', '$35'], '1200.00 35.00'],
  [money, ',', ['₹12,34,567.50'], '1234567.50'],
  [money, ';', ['1.200 €', '-12,50\u00a0€', '- €'], '1200.00 -12.50 0.00'],
  [double(), ';', ['CHF 1’234.50', '2 CHF'], '1234.5 2.0'],
  [double(), ';', ['R$ 1.234,5'], '1234.5'],
  [int(), ',', ['12,000', '48,215', '(860)'], '12000 48215 -860'],
  [int(), ',', ['12,000', '1,000,000'], '12000 1000000'],
  [int(), ';', ['12.000', '48.215'], '12000 48215'],
  [int(), ',', ['12.000', '1.0'], '12 1'],
])('numbers: %#', async (column, delimiter, values, expected) => {
  expect(await valuesIn({ 'a.csv': csv(recordsOf(values), delimiter) }, column)).toBe(expected);
});

test('what only looks like an amount is a reject', async () => {
  const values = ['1$2', '(-5)', '--5', 'ABC 5', '$', '$$5', '(5', '5%', '1-2', '-'];
  const files = { 'a.json': jsonLines(recordsOf(['1', ...values])) };
  const { rows } = await read(files, { id: int(), value: double() }, { maxRejects: { records: 99 } });
  expect(rows).toEqual([['0', '1.0']]);
});

describe('a date with the year last', () => {
  const [open, proof] = ['03/04/2025', '14/03/2025'];

  test('follows the order that its file shows, however far down', async () => {
    const far = csv(recordsOf([...Array(300).fill(open), proof]).map((one) => ({ ...one, more: 'x'.repeat(999) })));
    expect(await valuesIn({ 'a.csv': far }, date())).toBe(`${'2025-04-03 '.repeat(300)}2025-03-14`);
    const parquet = await parquetOf(sql`from (values (1, ${open}), (2, ${proof})) as t(id, value)`);
    expect(await valuesIn({ 'a.parquet': parquet }, date())).toBe('2025-04-03 2025-03-14');
  });

  test('has the order of its own file', async () => {
    const files = {
      'a.json': jsonLines(recordsOf(['3.4.2025 08:05', '14.03.2025'])),
      'b.json': jsonLines(recordsOf(['3/4/2025 8:05 PM', '3/14/2025'])),
    };
    expect(await valuesIn(files, timestamp())).toBe(
      '2025-04-03 08:05:00 2025-03-14 00:00:00 2025-03-04 20:05:00 2025-03-14 00:00:00',
    );
    const unproven = { ...files, 'c.json': jsonLines(recordsOf([open])) };
    await expect(valuesIn(unproven, timestamp())).rejects.toThrow(/^c\.json, line 1: .* ambiguous/);
  });
});

describe('with `footer`', () => {
  const table = 'value,id\n\n"a\n\nb",1\nc,2\n';
  const format = { footer: true, quote: '"' };

  test.each([
    ['an empty row', '\nSee the notes,\n'],
    ['a totals row', 'Grand Total:,3\n'],
    ['another width', '"---"\nMade on 3 March\n'],
    ['notes that a spreadsheet padded', 'Source: the census,\n,\n'],
    ['notes of two cells', '\nSource:,Statistics office\n'],
    ['the end of the file', ''],
  ])('a table ends at %s', async (_name, below) => {
    const { rows, said } = await read({ 'a.csv': table + below }, { id: int(), value: text() }, { format });
    expect([rows.join(' '), said]).toEqual(['1,a\n\nb 2,c', '']);
  });

  test('a record with one cell is no note, and a record below the end stops', async () => {
    const files = { 'a.csv': 'value,id\nNew York,\nc,2\n\nd,3\n' };
    const columns = { id: int(), value: text() };
    await expect(read(files, columns, { format })).rejects.toThrow(/line 5: the row looks like a record.*line 4/);
    const { rows, said } = await read(files, columns, { format: { footer: 'all' } });
    expect([rows.join(' '), said]).toEqual([',New York 2,c', '']);
  });

  test('a file needs no header', async () => {
    expect(await valuesIn({ 'a.csv': '1,5\n2,6\n\nend\n' }, int(), { header: false, footer: true })).toBe('5 6');
  });
});

describe('a workbook', () => {
  const STALE = '<calcPr fullCalcOnLoad="1"/>';
  const row = (at: number, result: string, formula = '') =>
    `<c r="A${at}"><v>${at}</v></c><c r="B${at}">${formula && `<f>${formula}</f>`}<v>${result}</v></c>`;
  const book = (rows: string[], properties = '', more = {}) => ({
    'a.xlsx': workbookOf({ One: [textCell('A1', 'id') + textCell('B1', 'value'), ...rows] }, properties, more),
  });
  const summed = [row(2, '1'), row(3, '2'), row(4, '3', 'SUM(B2:B3)')];

  test("leaves out a table's totals row", async () => {
    expect(await valuesIn(book(summed, '', { table: 'ref="A1:B4" totalsRowCount="1"' }), int())).toBe('1 2');
  });

  test('stops at a row that adds up the others, until `footer` says what it is', async () => {
    const files = book(summed, '', { table: 'ref="A1:B4" totalsRowShown="0"' });
    await expect(valuesIn(files, int())).rejects.toThrow(/line 4: the row adds up .* footer: true/);
    expect(await valuesIn(files, int(), { footer: true })).toBe('1 2');
    expect(await valuesIn(files, int(), { footer: false })).toBe('1 2 3');
  });

  test("takes a formula's result to 15 digits, and a stored number as it is", async () => {
    expect(await valuesIn(book([row(2, '3.3000000000000003', '1.1*3')]), money)).toBe('3.30');
    expect(await valuesIn(book([row(2, '3.3000000000000003')]), double())).toBe('3.3000000000000003');
  });

  test('stops at formulas that were never calculated, if it reads them', async () => {
    const zeros = [row(2, '0', 'A2*3'), row(3, '0', 'A3*3')];
    await expect(valuesIn(book(zeros, STALE), int())).rejects.toThrow('formula in B2 was saved without its result');
    expect((await read(book(zeros, STALE), { id: int() })).rows).toHaveLength(2);
    expect(await valuesIn(book(zeros), int())).toBe('0 0');
    expect(await valuesIn(book([zeros[0], row(3, '9', 'A3*3')], STALE), int())).toBe('0 9');
  });

  test('reads its number cells rightly beside text with another decimal mark', async () => {
    const files = book([row(2, '1.234'), textCell('B3', '1.234')]);
    expect(await valuesIn(files, double(), { decimal: ',' })).toBe('1.234 1234.0');
  });
});
