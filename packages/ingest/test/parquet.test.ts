import { boolean, date, decimal, double, int, json, sql, text } from '@starloom/core';
import { describe, expect, test } from 'vitest';
import { parquetOf, read, twinsParquet } from './exports.ts';

test('a Parquet instant is not lost in a column that is no timestamp', async () => {
  const file = await parquetOf(sql`
    from (values (1, timestamptz '2025-03-01 00:00:00+00'), (2, timestamptz '2025-03-01 08:00:00+00')) as t(id, day)`);
  const { rows, rejects } = await read({ 'a.parquet': file }, { id: int(), day: date() });
  expect(rows).toEqual([['1', '2025-03-01']]);
  expect(rejects.map(({ reason }) => reason)).toEqual([expect.stringContaining('is a time of day, not a date')]);
});

test("Parquet's floats are read the same beside a reject", async () => {
  const columns = { id: int().notNull(), single: double(), cents: decimal(9, 2), large: text(), odd: text() };
  const fileOf = (ids: string) =>
    parquetOf(sql`
      select unnest(${sql.raw(ids)}) as id, 0.1::float as single, 19.99::float as cents, 1e20 as large, 'nan'::double as odd`);
  for (const ids of ['[1]', '[1, null]'])
    expect((await read({ 'a.parquet': await fileOf(ids) }, columns)).rows).toEqual([
      ['1', '0.1', '19.99', '1e+20', 'nan'],
    ]);
});

describe('Parquet with bytes that are not text', () => {
  const bytes = () => parquetOf(sql`select '1.0 ' as id, '\xff\x10'::blob as checksum`);

  test('names the column', async () => {
    const staging = read({ 'a.parquet': await bytes() }, { id: int(), checksum: text() });
    await expect(staging).rejects.toThrow('the Parquet column checksum holds bytes that are not UTF-8 text');
  });

  test('is read if the source leaves that column out', async () => {
    expect((await read({ 'a.parquet': await bytes() }, { id: int() })).rows).toEqual([['1']]);
  });
});

describe('Parquet with decimals of over 38 digits', () => {
  // DuckDB cannot write these. pyarrow wrote id 1, odd [19.99] as decimal256(50, 2) and wide 19.99 as decimal256(76, 2).
  const files = {
    'a.parquet': Buffer.from(
      'UEFSMRUGFQwVDFwVAhUAFQIVABUEFQASHAAAAAIBAQAAABUGFTIVMlwVAhUAFQIVABUEFQQSHAAAAAIAAgMAAAAAAAAAAAAAAAAAAAAAAAAA' +
        'B88VBhVEFURcFQIVABUCFQAVBBUAEhwAAAACAQAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAfPFQQZbDUAGAZzY2hlbWEVBgAVAiUC' +
        'GAJpZAA1AhgDb2RkFQIVBkw8AAAANQQYBGxpc3QVAgAVDhUqFQIYB2VsZW1lbnQlChUEFWQsXBUEFWQAAAAVDhVAFQIYBHdpZGUlChUEFZgB' +
        'LFwVBBWYAQAAABYCGRwZPCYAHBUCGSUGABkYAmlkFQAWAhY8FjwmCEkcFQAVABUCADwpBhkmAAIAAAAmABwVDhklBgAZOANvZGQEbGlzdAdl' +
        'bGVtZW50FQAWAhZiFmImREkcFQAVABUCADwpJgIAGUYAAAACAAAAJgAcFQ4ZJQYAGRgEd2lkZRUAFgIWdBZ0JqYBSRwVABUAFQIAPCkGGSYA' +
        'AgAAABaSAhYCJggWkgIAKCBwYXJxdWV0LWNwcC1hcnJvdyB2ZXJzaW9uIDI3LjAuMBk8HAAAHAAAHAAAAEUBAABQQVIx',
      'base64',
    ),
  };

  test('rounds them only for a column of doubles', async () => {
    await expect(read(files, { wide: decimal(38, 2) })).rejects.toThrow(/wide holds decimals of 76 digits.* double/);
    expect(await read(files, { wide: double() }, { ignore: ['id', 'odd'] })).toMatchObject({
      rows: [['19.99']],
      said: '',
    });
  });

  test('fails where they would be other numbers altogether', async () => {
    await expect(read(files, { odd: json() })).rejects.toThrow(/column odd holds decimals of 50 digits, which cannot/);
  });
});

test('encrypted Parquet is not called damaged', async () => {
  const file = await parquetOf(sql`select 1 as id`);
  for (const at of [0, file.length - 4]) file.write('PARE', at);
  await expect(read({ 'a.parquet': file }, { id: int() })).rejects.toThrow(/a feature of Parquet .*encrypt/i);
});

describe('Parquet with names that differ only in letter case', () => {
  test('gives each column its own values, beside a reject too', async () => {
    const columns = { upper: int().from('ID'), id: int(), id_1: int().notNull() };
    for (const last of [sql`6`, sql`null`]) {
      const file = await twinsParquet(sql`from (values (1, 70, 5), (2, 80, ${last})) as t("ID", twin, id_1)`);
      const { rows } = await read({ 'a.parquet': file }, columns);
      expect(rows[0]).toEqual(['1', '70', '5']);
    }
  });

  test('reads the one that is spelled as declared, and names the other', async () => {
    const file = await twinsParquet(sql`select 1 as "ID", 70 as twin`);
    const { rows, said } = await read({ 'a.parquet': file }, { id: int() });
    expect(rows).toEqual([['70']]);
    expect(said).toMatch(/ID 1 was not read/);
  });

  test('fails where they are inside a column that is read', async () => {
    const files = { 'a.parquet': await twinsParquet(sql`select {"ID": 1, twin: 70, paid: true} as user`) };
    for (const columns of [{ user: json() }, { id: int().from('user.id') }])
      await expect(read(files, columns)).rejects.toThrow('the Parquet column user has the fields ID and id');
    expect((await read(files, { paid: boolean().from('user.paid') })).rows).toEqual([['true']]);
  });
});

test('a rejected Parquet row keeps its text', async () => {
  const note = 'a, "b"\n\\ é';
  const file = await parquetOf(sql`from (values ('1', ${note}), ('x', ${note})) as t(id, note)`);
  const { rows, rejects } = await read({ 'a.parquet': file }, { id: int(), note: text() });
  expect(rows).toEqual([['1', note]]);
  expect(rejects.map((reject) => JSON.parse(reject.text))).toEqual([{ id: 'x', note }]);
});
