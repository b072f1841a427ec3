import { double, int, text } from '@starloom/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ChangingSource } from './changing-source.ts';

const FIELDS = ['x', 'y', 'z'] as const;
const TYPES = { text, int, double };
type Field = (typeof FIELDS)[number];
type Type = keyof typeof TYPES;
type RawRecord = Record<Field, string | null>;

interface Declared {
  readonly name: string;
  readonly field: Field;
  readonly type: Type;
  readonly isKey: boolean;
}

/** Text keeps the zeros that a number loses, and only `int` rejects the fraction. */
const rawValue = fc.constantFrom('1', '2', '007', '2.50', null);
const records = fc.array(fc.record({ x: rawValue, y: rawValue, z: rawValue }), { minLength: 1, maxLength: 3 });
const declaration = fc.uniqueArray(
  fc.record({
    name: fc.constantFrom('a', 'b', 'x', 'y'),
    field: fc.constantFrom(...FIELDS),
    type: fc.constantFrom<Type>('text', 'int', 'double'),
    isKey: fc.constantFrom(false, false, true),
  }),
  { selector: ({ name }) => name, minLength: 1, maxLength: 3 },
);
const round = fc.record({ declared: declaration, added: fc.option(records, { freq: 2 }), archives: fc.boolean() });

function columnsOf(declared: readonly Declared[]) {
  const columns = declared.map(({ name, field, type, isKey }) => {
    const column = TYPES[type]().from(field);
    return [name, isKey ? column.key().nullable() : column];
  });
  return { n: int(), ...Object.fromEntries(columns) };
}

function read(raw: string | null, type: Type): string | number | null {
  if (raw === null || type === 'text') return raw;
  return type === 'int' && !Number.isInteger(Number(raw)) ? null : Number(raw);
}

test('under any changes of columns, a value that was once staged is there whenever its field is declared', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(round, { minLength: 3, maxLength: 7 }), async (rounds) => {
      const partition = new ChangingSource();
      const files = new Map<string, { records: RawRecord[]; readAs: Set<string> }>();

      async function stageAndCheck(declared: readonly Declared[]): Promise<void> {
        // A file with a fraction leaves before an `int` can reject its record.
        for (const path of Object.keys(partition.input)) {
          const file = files.get(path);
          const rejects = ({ field, type }: Declared) =>
            type === 'int' && file?.records.some((one) => one[field] === '2.50');
          if (!declared.some(rejects)) for (const { field, type } of declared) file?.readAs.add(`${field} ${type}`);
          else if (partition.archive(path) && file?.readAs.size === 0) files.delete(path);
        }
        const { all } = await partition.stage(columnsOf(declared));

        const expected = [...files.values()].flatMap(({ records, readAs }) => records.map((raw) => ({ raw, readAs })));
        expect(all).toHaveLength(expected.length);
        const keys = all.map((row) =>
          JSON.stringify(declared.flatMap(({ name, isKey }) => (isKey ? [row[name]] : []))),
        );
        for (const [index, { raw, readAs }] of expected.entries()) {
          expect(all[index]._duplicate).toBe(keys[index] !== '[]' && keys.lastIndexOf(keys[index]) > index);
          for (const { name, field, type } of declared) {
            const value = all[index][name];
            if (readAs.has(`${field} ${type}`)) expect(value).toBe(read(raw[field], type));
            else if (Object.keys(TYPES).some((other) => readAs.has(`${field} ${other}`))) {
              // Read only as a number, it has lost its spelling.
              expect(value === null ? null : Number(value)).toBe(read(raw[field], type === 'text' ? 'double' : type));
            }
          }
        }
      }

      for (const [index, { declared, added, archives }] of rounds.entries()) {
        if (archives) partition.archive(...Object.keys(partition.input).slice(0, 1));
        if (added) {
          files.set(`${index}.json`, { records: added, readAs: new Set() });
          partition.write(`${index}.json`, ...added.map((record, n) => ({ n, ...record })));
        }
        await stageAndCheck(declared);
      }
      partition.archive(...Object.keys(partition.input));
      for (const type of ['text', 'double'] as const) {
        await stageAndCheck(FIELDS.map((field) => ({ name: `last_${field}`, field, type, isKey: false })));
      }
    }),
    { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: Number(process.env.PROPERTY_RUNS ?? 12) },
  );
}, 0);
