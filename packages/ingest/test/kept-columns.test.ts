import { bigint, boolean, date, double, int, sql, text, timestamp } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { archived, ChangingSource, sourceOf } from './changing-source.ts';
import { db, stage, times } from './support.ts';

const id = int();
const ORDERS = [
  { id: 1, amount: 100, region: 'north' },
  { id: 2, amount: 5, region: 'south' },
];
const COLUMNS = { id, amount: int(), region: text() };
const column = (name: string, { rows }: { rows: Record<string, unknown>[] }) => rows.map((row) => row[name]);

describe('a renamed column', () => {
  test('follows its raw field, however that is spelled, and retires nothing', async () => {
    const orders = await archived(COLUMNS, ORDERS);
    for (const [name, field] of Object.entries({ cents: 'amount', price: 'AMOUNT' })) {
      const staged = await orders.stage({ id, [name]: int().from(field), region: text() });
      expect(column(name, staged)).toEqual([100, 5]);
      expect([staged.columns.length, staged.warnings]).toEqual([3, []]);
    }
  });

  test('may swap names with another', async () => {
    const orders = await archived(COLUMNS, ORDERS);
    const { rows, warnings } = await orders.stage({ id, amount: text().from('region'), region: int().from('amount') });
    expect([rows[0], warnings]).toEqual([{ id: 1, amount: 'north', region: 100 }, []]);
  });

  test('leaves nothing to a new column that takes its name', async () => {
    const orders = await archived(COLUMNS, ORDERS);
    const { rows, warnings } = await orders.stage({ gross: int().from('amount'), amount: int().from('net') });
    expect(rows[0]).toEqual({ gross: 100, amount: null });
    expect(warnings).toEqual([expect.stringMatching(/^amount is null in 2 archived rows, such as those of a\.json/)]);
  });
});

describe('a dropped column', () => {
  test('is retired, and comes back after other stagings', async () => {
    const orders = await archived(COLUMNS, ORDERS);
    const dropped = await orders.stage({ id, region: text() });
    expect(dropped.columns.at(-1)).toEqual({ name: '_retired_amount_int', type: 'int', fields: ['amount'] });
    expect(Object.keys(dropped.all[0])).toEqual([
      ...dropped.columns.map(({ name }) => name),
      '_file',
      '_line',
      '_duplicate',
    ]);
    await orders.write('b.json', { id: 3, amount: 7 }).stage({ id });
    const back = await orders.stage({ id, cents: int().from('amount'), region: text() });
    expect(column('cents', back)).toEqual([100, 5, 7]);
    expect([back.columns.length, back.warnings]).toEqual([3, []]);
  });

  test('keeps the values of a file that is archived later, unless the file changed', async () => {
    const orders = new ChangingSource().write('a.json', ...ORDERS).write('b.json', { id: 3, amount: 7 });
    await orders.stage(COLUMNS);
    await orders.stage({ id });
    await orders.write('b.json', { id: 4, amount: 8 }).stage({ id });
    const back = await orders.archive('a.json', 'b.json').stage({ id, amount: int() });
    expect(column('amount', back)).toEqual([100, 5, null]);
    expect(back.warnings).toEqual([
      expect.stringMatching(/^amount is null in 1 archived row, such as those of b\.json/),
    ]);
  });

  test("may have a name like those in Starloom's own queries", async () => {
    const record = { id: 1, file: 'a', line: 'b', duplicate: 'c', stored: '4', text: '5', value: '6', fresh: '7' };
    const texts = Object.fromEntries(Object.keys(record).map((name) => [name, text()]));
    const orders = await archived({ ...texts, id }, [record]);
    const numbers = { stored: int(), text: int(), value: int(), fresh: int() };
    expect((await orders.write('b.json', record).stage(numbers)).values).toEqual(times(2, () => [4, 5, 6, 7]));
    await orders.stage({ fresh: text() });
    expect((await orders.stage({ ...texts, id })).rows).toEqual([record, record]);
  });

  test('does not stop its file being read together with files that lack it', async () => {
    const withRetired = await (await archived(COLUMNS, ORDERS)).stage({ id });
    const without = await new ChangingSource().write('b.json', { id: 3 }).stage({ id });
    const paths = [withRetired.dataPath, without.dataPath];
    for (const order of [paths, paths.toReversed()]) {
      const [row] = await db.all(sql`select sum(id)::int as ids from ${readParquet(order)} where not _duplicate`);
      expect(row).toEqual({ ids: 6 });
    }
  });
});

describe('a change of type', () => {
  test.each([
    ['text to int', text(), int(), ['007', '1,234,567', '39.0', 'N/A'], [7, 1234567, 39, null]],
    ['text to boolean', text(), boolean(), ['true', 'No'], [true, false]],
    ['text to date', text(), date(), ['2018-11-01', '1 Nov 2018'], times(2, () => new Date('2018-11-01'))],
    ['bigint to timestamp', bigint(), timestamp(), [1541105830796], [new Date(1541105830796)]],
    ['date to timestamp', date(), timestamp(), ['2018-11-01'], [new Date('2018-11-01')]],
    ['bigint to double', bigint(), double(), ['9007199254740993'], [2 ** 53]],
    ['double to bigint', double(), bigint(), [3, 123456789012], [3n, 123456789012n]],
    ['int to text', int(), text(), [-7, null], ['-7', null]],
  ])('reads archived values as raw ones, and can be undone: %s', async (_name, before, after, raw, converted) => {
    const records = raw.map((value) => ({ id: 1, value }));
    const orders = await archived({ id, value: before }, records);
    const original = orders.latest?.rows;
    const changed = await orders.stage({ id, value: after });
    expect([column('value', changed), changed.warnings]).toEqual([converted, []]);
    expect((await orders.stage({ id, value: before })).rows).toEqual(original);
  });

  test('warns of the values that do not convert, and keeps them', async () => {
    const orders = await archived({ amount: double() }, [{ amount: 2 }, { amount: 1.6 }, { amount: 1e20 }]);
    const changed = await orders.write('b.json', { amount: 4 }).stage({ amount: int() });
    expect(changed.values.flat()).toEqual([2, null, null, 4]);
    expect(changed.warnings).toEqual([
      expect.stringMatching(/type int, .* 2 archived rows, such as "1\.6" from a\.json\. .*Change the type back/),
    ]);
    expect((await orders.archive('b.json').stage({ amount: double() })).values.flat()).toEqual([2, 1.6, 1e20, 4]);
  });

  test('fails if such a value would leave a required column null', async () => {
    const orders = await archived({ amount: double() }, [{ amount: 1.6 }]);
    await expect(orders.stage({ amount: int().notNull() })).rejects.toThrow(/1 archived row, .*let amount be null/);
  });

  test('converts from the value as it was read, and not from an earlier conversion', async () => {
    const orders = await archived({ flag: int() }, [{ flag: 1 }]);
    for (const flag of [boolean(), double(), int()]) await orders.stage({ flag });
    expect((await orders.stage({ flag: text() })).values).toEqual([['1']]);
  });

  test('converts more values than one batch holds', async () => {
    const orders = await archived(
      { amount: text() },
      times(21_000, (index) => ({ amount: `+${index}` })),
    );
    expect((await orders.stage({ amount: int() })).values.flat()).toEqual(times(21_000, (index) => index));
  });
});

describe('a change of raw field', () => {
  test('carries the values by name with a warning, and keeps them under the old field too', async () => {
    const orders = await archived(COLUMNS, ORDERS);
    const changed = await orders.stage({ id, amount: int().from('total') });
    expect(column('amount', changed)).toEqual([100, 5]);
    expect(changed.warnings).toEqual([
      expect.stringMatching(/2 archived rows, such as "100" from a\.json.*\.from\('total', 'amount'\)/),
    ]);
    const back = await orders.stage({ id, cents: int().from('amount') });
    expect([column('cents', back), back.warnings]).toEqual([[100, 5], []]);
  });

  test('joins two columns into one, and warns when they are parted again', async () => {
    const apart = { length: int(), duration: int() };
    const orders = await archived(apart, [{ length: 1 }, { duration: 2 }]);
    const joined = await orders.stage({ length: int().from('length', 'duration') });
    expect([joined.values.flat(), joined.warnings]).toEqual([[1, 2], []]);
    expect((await orders.stage(apart)).warnings).toEqual(
      times(2, () => expect.stringContaining('length and duration were staged as one column')),
    );
  });
});

describe('a change of key', () => {
  const VERSIONS = [
    { id: 1, amount: 100 },
    { id: 1, amount: 101 },
    { id: 2, amount: 101 },
  ];
  const keyed = { id: int().key(), amount: int() };

  test('marks the duplicates anew when the key is renamed, dropped, moved or put back', async () => {
    const orders = await archived(keyed, VERSIONS);
    const lines = async (columns) =>
      (await orders.stage(columns)).all.flatMap((row) => (row._duplicate ? [] : Number(row._line)));
    expect(await lines({ order_id: text().key().from('id'), amount: int() })).toEqual([2, 3]);
    expect(await lines({ amount: int() })).toEqual([1, 2, 3]);
    expect(await lines({ amount: int().key() })).toEqual([1, 3]);
    expect(await lines(keyed)).toEqual([2, 3]);
  });

  test('to a field that archived rows never had makes no duplicates of them', async () => {
    const orders = (await archived(keyed, VERSIONS)).write(
      'b.json',
      { uuid: 'x', amount: 1 },
      { uuid: 'x', amount: 2 },
    );
    const staged = await orders.stage({ uuid: text().key(), amount: int() });
    expect(column('amount', staged)).toEqual([100, 101, 101, 2]);
    expect(staged.warnings).toEqual([expect.stringMatching(/3 archived rows.*none of them counts as a duplicate/)]);
  });
});

test('partitions that were staged with different columns are merged, and warned of together', async () => {
  const first = await archived({ id, value: int().from('amount') }, ORDERS, 'a.json');
  const second = await archived({ id, value: int().from('tax') }, [{ id: 3, tax: 9 }], 'b.json');
  const merged = await stage({}, { source: sourceOf({ id, note: text() }), kept: [...second.kept(), ...first.kept()] });
  expect(merged.warnings).toEqual([
    expect.stringMatching(/^note is null in 3 archived rows, such as those of a\.json/),
  ]);

  const source = sourceOf({ amount: int(), tax: int() });
  const back = await stage({}, { source, kept: { ...merged, paths: ['a.json', 'b.json'] } });
  expect([column('amount', back), column('tax', back)]).toEqual([
    [100, 5, null],
    [null, null, 9],
  ]);
});

test('a file whose columns were not recorded is matched by their names', async () => {
  const orders = await archived({ id, cents: int().from('amount'), region: text() }, ORDERS);
  const kept = orders.kept().map((earlier) => ({ ...earlier, columns: null }));
  const source = sourceOf({ cents: int().from('amount'), area: text().from('region') });
  const { rows, columns, warnings } = await stage({}, { source, kept });
  expect([rows[0], warnings]).toEqual([{ cents: 100, area: 'north' }, []]);
  expect(columns.at(-1)).toEqual({ name: '_retired_id_int', type: 'int', fields: ['id'] });
});

test('with no change of columns, kept rows cost no query of their own, even beside retired columns', async () => {
  const orders = await archived(COLUMNS, ORDERS);
  const columns = { id, amount: double(), added: text() };
  await orders.stage(columns);
  const queries = vi.spyOn(db, 'all');
  onTestFinished(() => queries.mockRestore());
  await stage({}, { source: sourceOf(columns) });
  const withNothingKept = queries.mock.calls.length;
  expect((await orders.stage(columns)).warnings).toEqual([]);
  expect(queries).toHaveBeenCalledTimes(2 * withNothingKept);
});
