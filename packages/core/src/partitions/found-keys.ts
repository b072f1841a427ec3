// Partitions whose keys are the values that a column has in the table's inputs.

import type { ColumnType } from '../column-types/registry.ts';
import { byKeysOf, SOURCES_HAVE_NO_KEYS, sameKeyIn } from './keyed.ts';
import type { InputShape, PartitionScheme } from './scheme.ts';
import { keySlicer } from './slicers.ts';

/** A column with more values, or with a longer one, is most likely the wrong column. */
export const MAX_FOUND_KEYS = 10_000;
export const MAX_KEY_BYTES = 800;

/** Stands in a plan for the keys that inputs may bring once they are built. It never has rows. */
export const NEW_KEYS = '(new keys)';

const KEY_TYPES: readonly (ColumnType | undefined)[] = ['text', 'int', 'bigint'];

/** What a catalog, a terminal or a JavaScript object cannot hold, and what looks like a key that stands for such text. */
const NEEDS_QUOTES = /\p{Cc}|^__proto__$|^\((?:null|empty|new keys|".*")\)$/su;

export function foundKeyOf(value: string | null): string {
  if (value === null || value === '') return value === null ? '(null)' : '(empty)';
  return NEEDS_QUOTES.test(value) ? `(${JSON.stringify(value)})` : value;
}

export function foundValueOf(key: string): string | null {
  if (key === '(null)' || key === '(empty)') return key === '(null)' ? null : '';
  const [, quoted] = /^\(("(?:[^"\\\p{Cc}]|[\x7f-\x9f]|\\["\\bfnrt]|\\u[\da-f]{4})*")\)$/u.exec(key) ?? [];
  return quoted === undefined ? key : String(JSON.parse(quoted));
}

export function foundKeyScheme(column: string): PartitionScheme {
  const slicer = keySlicer(column);
  const follows = (input: InputShape) => input.typeOf(column) !== undefined;
  return {
    ...byKeysOf(column),
    findsKeys: true,
    exampleKey: '0',

    declares: (key) => key !== null,
    keys({ inputKeys }) {
      const keys = new Set(inputKeys());
      return [NEW_KEYS, ...(keys.size > MAX_FOUND_KEYS ? [] : keys)];
    },
    window(key, input) {
      if (key === null || key === NEW_KEYS || !follows(input)) return { kind: 'all' };
      return sameKeyIn(input, column, foundValueOf(key)) ?? { kind: 'key', key, slicer };
    },
    follows,
    valueOfKey: foundValueOf,
    keyOfValue: foundKeyOf,

    folders: (type = 'text') => [{ name: column, type, value: foundValueOf }],
    keyOfFolders: ([value]) => (value === undefined ? undefined : foundKeyOf(value)),

    digestParts: () => [column, 'found'],
    *faults({ kind, columnType, inputs, isSplit }) {
      if (kind === 'source') yield SOURCES_HAVE_NO_KEYS;
      const types = [columnType, ...inputs.filter(follows).map((input) => input.typeOf(column))];
      if (types.length === 1 && !isSplit)
        yield `no input has a column "${column}" to take its keys from. Give one that column, or list the keys.`;
      for (const type of types)
        if (!KEY_TYPES.includes(type)) yield `keys are text or whole numbers, and "${column}" is ${type}.`;
    },
  };
}
