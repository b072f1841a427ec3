// What can be read in two ways stops the step, and the setting that the message names reads it.
import { date, decimal, double, int, source, text, timestamp } from '@starloom/core';
import { expect, test } from 'vitest';
import { read, textCell, workbookOf, zipOf } from './exports.ts';
import { jsonLines, stage, times } from './support.ts';

const NOTES = { id: int(), note: text() };
const bytes = (text: string) => Buffer.from(text, 'latin1');
/** Past the start of the file, which is sampled. */
const FAR = `1,${'x'.repeat(999)}\n`.repeat(300);
const farJson = jsonLines(times(300, () => ({ id: 1, note: 'x'.repeat(999) })));
const row = (at: number, ...cells: string[]) => cells.map((cell, index) => textCell('AB'[index] + at, cell)).join('');
const sheet = (...rows: string[][]) => [['id', 'note'], ...rows].map((cells, index) => row(index + 1, ...cells));
const merged = workbookOf({ One: sheet(['1', 'a'], ['2']) }, '', { merged: 'B2:B3' });
const page = '{"id":9,"data":{"items":[{"id":1,"note":"a"}]}}\n';

test.each([
  ['a quote that swallows rows', 'id\tnote\n1\t"a\n2\tb"\n', /line 2: .* quote: null/, { quote: null }, '2,b"'],
  ['a cell that looks like rows', 'id\tnote\n1\t"a\n2\tb"\n', /quote: '"'/, { quote: '"' }, '1,a\n2\tb'],
  ['rows above the header', '1,a\nid,note\n3,c\n', /line 1: .* header: true/, { header: true }, '3,c'],
  ["a dump's null", `id,note\n${FAR}2,\\N\n`, /line 302: .* null: '\\\\N'/, { null: '\\N' }, '2,'],
  ['\\N as text', 'id,note\n2,\\N\n', /null: ''/, { null: '' }, '2,\\N'],
  ['an escape far down', `id,note\n${FAR}2,"a \\"b\\" c"\n`, /302: .* escape: '\\\\'/, { escape: '\\' }, '2,a "b" c'],
  ['a backslash that escapes nothing', `id,note\n${FAR}2,"a\\" b\n`, /escape: '"'/, { escape: '"' }, '2,"a\\" b'],
  ['Windows-1252', bytes('id,note\n1,\x80\x92\n'), /line 2: .* encoding/, { encoding: 'windows-1252' }, '1,€’'],
  ['a last byte', bytes(`id,note\n${FAR}2,caf\xe9`), /line 302: .* encoding/, { encoding: 'latin1' }, '2,café'],
  ['a header', bytes('id,note,caf\xe9\n1,a,\n'), /line 1: .* encoding/, { encoding: 'latin1' }, '1,a'],
  ['JSON', bytes(`${farJson}{"id":2,"note":"\xa3"}\n`), /line 301: .* encoding/, { encoding: 'latin2' }, '2,Ł'],
  ['Shift JIS', bytes('{"id":1,"note":"\x95\x5c"}\n'), /not UTF-8/, { encoding: 'shift_jis' }, '1,表'],
  ['EUC-KR', bytes('id,note\n1,\x81\x41\n'), /not UTF-8/, { encoding: 'euc-kr' }, '1,갂'],
  ['UTF-16 with no mark', Buffer.from('id,note\n1,a', 'utf16le'), /encoding/, { encoding: 'utf-16le' }, '1,a'],
  ['an envelope', page, /records: "data.items"/, { records: 'data.items' }, '1,a'],
  ['a totals row', 'note,id\na,1\nb,2\nTotal,3\n', /"Total,3".* footer: true/, { footer: true }, '2,b'],
  ['a record called Total', 'note,id\na,1\nTotal,3\n', /footer: false/, { footer: false }, '3,Total'],
  ['a thousand', 'id,note\n"12,000",a\n', /line 2: .* decimal: '.'/, { decimal: '.' }, '12000,a'],
  ['a thousand in JSON', '{"id":"12.000","note":"a"}\n', /decimal:/, { decimal: ',' }, '12000,a'],
  ['a point in a whole number', 'id,note\n1.625,a\n', /decimal:/, { decimal: ',' }, '1625,a'],
  ['a zip of other names', zipOf({ 'a.txt': 'id,note\n1,a\n' }), /a\.txt.* type: 'csv'/, { type: 'csv' }, '1,a'],
  ['two sheets', workbookOf({ A: sheet(['1', 'a']), B: sheet(['2', 'b']) }), /sheet: "A"/, { sheet: 'B' }, '2,b'],
  ['a sheet with no header', workbookOf({ A: [row(1, '1', 'a')] }), /header: false/, { header: false }, '1,a'],
  ['merged cells', merged, /B2:B3 .* merged: 'each'/, { merged: 'each' }, '2,a'],
  ['merged cells that are empty', merged, /merged: 'first'/, { merged: 'first' }, '2,'],
])('%s', async (_name, content, message, format, lastRow) => {
  // A lone file goes to DuckDB first, and small files beside it do not.
  for (const files of [{ b: content }, { a: content, b: content }]) {
    await expect(read(files, NOTES)).rejects.toThrow(message);
    const { rows, rejects } = await read(files, NOTES, { format });
    expect([String(rows.at(-1)), rejects]).toEqual([lastRow, []]);
  }
});

const chicago = (clockChange?) => timestamp().zone('America/Chicago', { clockChange });

test.each([
  ['202503010800', timestamp(), "format('%Y%m%d%H%M')", timestamp().format('epoch_ms'), '1976-06-01 18:50:10.8'],
  ['2025030108', timestamp(), "format('epoch_s')", timestamp().format('%Y%m%d%H'), '2025-03-01 08:00:00'],
  ['2025-11-02 01:30:00', chicago(), 'comes twice', chicago('before'), '2025-11-02 06:30:00'],
  ['2025-11-02 01:30:00', chicago(), 'clockChange', chicago('after'), '2025-11-02 07:30:00'],
  ['2025-03-09 02:30:00', chicago(), 'does not exist', chicago('before'), '2025-03-09 08:30:00'],
  ['03/04/2025', date(), 'is ambiguous', date().format('%d/%m/%Y'), '2025-04-03'],
  ['14/03/25', date(), 'is ambiguous', date().format('%d/%m/%y'), '2025-03-14'],
  ['14/03/2025 03/14/2025', date(), 'another order', text(), '03/14/2025'],
  ['$5 6 7€', decimal(9, 2), 'is in €, but an earlier amount in a.csv is in $', text(), '7€'],
  ['1.200€', double(), 'decimal:', text(), '1.200€'],
])('%s stops', async (written, column, message, stated, last) => {
  const values = written.includes(':') ? [written] : written.split(' ');
  const files = { 'a.csv': `id,at\n${values.map((value) => `1,${value}\n`).join('')}` };
  await expect(read(files, { id: int(), at: column })).rejects.toThrow(message);
  const { rows, said } = await read(files, { id: int(), at: stated });
  expect([rows.at(-1), said]).toEqual([['1', last], '']);
});

test('counts in two units, however far down the second is, or in another file', async () => {
  const counts = [...times(2000, (index) => 1740816000001 + index), 1740816001];
  for (const files of [
    { 'a.json': jsonLines(counts.map((at) => ({ at }))) },
    { 'a.csv': `at,x\n${counts.join(',\n')},\n` },
    { 'a.json': '{"at":1740816000001}\n', 'b.json': '{"at":1740816001}\n' },
  ]) {
    await expect(read(files, { at: timestamp() })).rejects.toThrow(
      /1740816001"? looks like seconds.*format\('epoch'\)/,
    );
    const { rows } = await read(files, { at: timestamp().format('epoch') });
    expect([rows[0], rows.at(-1)]).toEqual([['2025-03-01 08:00:00.001'], ['2025-03-01 08:00:01']]);
  }
});

test('another currency than that of a file whose rows are kept', async () => {
  const raw = source({ name: 'raw', path: '.', columns: { id: int(), amount: decimal(9, 2) } });
  const first = await stage({ 'a.csv': 'id,amount\n1,$5\n', 'b.csv': 'id,amount\n2,6\n' }, { source: raw });
  const addEuros = (paths) => stage({ 'c.csv': 'id,amount\n3,7€\n' }, { source: raw, kept: { ...first, paths } });
  await expect(addEuros(['a.csv', 'b.csv'])).rejects.toThrow('an earlier amount in a.csv is in $');
  expect((await addEuros(['b.csv'])).rows).toHaveLength(2);
});

test('an envelope among small files, unless its field is ignored', async () => {
  const files = { 'a.json': '{"id":1,"note":"a"}\n', 'b.json': page };
  await expect(read(files, NOTES)).rejects.toThrow(/^b\.json.* `ignore`/);
  expect((await read(files, NOTES, { ignore: ['data'] })).rows.join(' ')).toBe('1,a 9,');
});

test('the header again in another order, unless a program wrote the file', async () => {
  const [files, columns] = [{ 'a.csv': 'from,to\na,b\nto,from\n' }, { from: text(), to: text() }];
  await expect(read(files, columns)).rejects.toThrow(/line 3: the row names the fields in another order/);
  const format = { type: 'csv', delimiter: ',', null: '' };
  expect((await read(files, columns, { format })).rows.join(' ')).toBe('a,b to,from');
});

test('a value under another spelling, beside an empty one that is spelled as declared', async () => {
  const files = { 'a.json': '{"id":null,"ID":7}\n' };
  await expect(read(files, { id: int() })).rejects.toThrow(/ID 7 would be lost.*from\("ID"\)/);
  expect((await read(files, { id: int().from('ID') })).rows).toEqual([['7']]);
});

test('an array that is never closed', async () => {
  await expect(read({ 'a.json': '[{"id":1},\n' }, NOTES)).rejects.toThrow(/never closed, so it may be cut off/);
});

test('bytes that are not in the encoding that is given, which a byte-order mark overrides', async () => {
  const format = { encoding: 'shift_jis' };
  await expect(read({ 'a.csv': bytes('id,note\n1,\x81\n') }, NOTES, { format })).rejects.toThrow('not Shift_JIS');
  expect((await read({ 'a.csv': '\ufeffid,note\n1,é\n' }, NOTES, { format })).rows).toEqual([['1', 'é']]);
});
