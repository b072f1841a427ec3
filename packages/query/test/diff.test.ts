import { duckdbType, sql } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { compareSides } from '../src/diff/compare-sides.ts';

const engine = await openEngine();
const db = await engine.connect();
afterAll(() => db.close().then(engine.close));

/** A row's values are in the order of `types`, and then its partition. */
function side(types, rows) {
  const columns = Object.entries(types).map(([name, type]) => ({ name, type }));
  const select = (row) =>
    sql`select ${sql.join(columns.map((column, index) => sql`${row[index] ?? null}::${duckdbType(column.type)} as ${sql.id(column.name)}`))},
      ${row[columns.length] ?? null}::varchar as _partition`;
  return { columns, rows: sql.join([...rows.map(select), sql`${select([])} where false`], ' union all ') };
}

test('the counts are those of comparing row by row, with a key and without', async () => {
  const value = fc.constantFrom(null, 0, 1);
  const rows = fc.uniqueArray(fc.tuple(fc.constantFrom(null, 1, 2, 3, 4), value, value), { selector: ([id]) => id });
  const types = { id: 'int', a: 'int', b: 'int' };
  const surplus = (one, other) => {
    const left = other.map(String);
    return one.map(String).filter((row) => !left.includes(row) || !left.splice(left.indexOf(row), 1)).length;
  };
  await fc.assert(
    fc.asyncProperty(rows, rows, async (before, after) => {
      const pairs = after.flatMap((row) => before.filter(([id]) => id === row[0]).map((old) => [old, row]));
      const differing = (index) => pairs.filter(([old, row]) => old[index] !== row[index]).length;
      expect(await compareSides(db, side(types, before), side(types, after), ['id'])).toMatchObject({
        added: { rows: after.length - pairs.length },
        removed: { rows: before.length - pairs.length },
        changed: pairs.filter(([old, row]) => String(old) !== String(row)).length,
        columns: [1, 2].flatMap((index) =>
          differing(index) ? [{ column: '_ab'[index], rows: differing(index) }] : [],
        ),
      });
      const { sample } = await compareSides(db, side(types, before), side(types, after), ['id'], 5);
      const text = (row) =>
        row && Object.fromEntries(['id', 'a', 'b'].map((name, at) => [name, row[at]?.toString() ?? null]));
      const unpaired = (rows, other) => rows.filter(([id]) => !other.some((row) => row[0] === id));
      expect(new Set(sample)).toEqual(
        new Set([
          ...pairs
            .map(([old, row]) => ({
              before: text(old),
              after: text(row),
              changed: ['a', 'b'].filter((_, at) => old[at + 1] !== row[at + 1]),
            }))
            .filter(({ changed }) => changed.length > 0),
          ...unpaired(after, before).map((row) => ({ before: null, after: text(row), changed: [] })),
          ...unpaired(before, after).map((row) => ({ before: text(row), after: null, changed: [] })),
        ]),
      );
      const [old, current] = [before, after].map((all) => all.map((row) => row.slice(1)));
      const keyless = { a: 'int', b: 'int' };
      expect(await compareSides(db, side(keyless, old), side(keyless, current), [])).toMatchObject({
        added: { rows: surplus(current, old) },
        removed: { rows: surplus(old, current) },
        changed: 0,
      });
    }),
    { seed: 15, numRuns: 25 },
  );
});

test('a value that only changed its type is the same, and one that lost something is not', async () => {
  const before = side({ id: 'int', zip: 'text', price: 'double', gone: 'text' }, [
    [1, '007', 5, 'x'],
    [2, '12', 5.5, 'x'],
  ]);
  const after = side({ id: 'bigint', zip: 'int', price: 'int' }, [
    [1, 7, 5],
    [2, 12, 6],
  ]);
  expect((await compareSides(db, before, after, ['id'])).columns).toEqual([
    { column: 'zip', rows: 1, examples: [{ key: { id: '1' }, before: '007', after: '7' }] },
    { column: 'price', rows: 1, examples: [{ key: { id: '2' }, before: '5.5', after: '6' }] },
  ]);
});

test('a key that repeats is paired within its partition, and one that repeats there is not used', async () => {
  const types = { after: 'text', before: 'int' };
  const before = side(types, [
    ['tea', 1, 'monday'],
    ['tea', 2, 'tuesday'],
  ]);
  expect(
    await compareSides(
      db,
      before,
      side(types, [
        ['tea', 1, 'monday'],
        ['tea', 3, 'tuesday'],
      ]),
      ['after'],
    ),
  ).toMatchObject({
    changed: 1,
    columns: [{ examples: [{ key: { _partition: 'tuesday', after: 'tea' }, before: '2', after: '3' }] }],
  });
  expect(
    await compareSides(
      db,
      before,
      side(types, [
        ['tea', 1, 'monday'],
        ['tea', 3, 'monday'],
      ]),
      ['after'],
    ),
  ).toMatchObject({
    key: [],
    added: { rows: 1, examples: [{ after: 'tea', before: '3' }] },
    removed: { rows: 1 },
  });
});
