import { NO_PARTITIONS } from './none.ts';
import type { KeyedPartitions } from './partitions.ts';
import type { InputShape, PartitionScheme, Window } from './scheme.ts';

/** One partition for each value of a column: those that are listed, or else all that its inputs have. */
export function keyed<const ColumnName extends string>(
  column: ColumnName,
  keys?: readonly string[],
): KeyedPartitions<ColumnName> {
  return { kind: 'keyed', column, keys };
}

export const SOURCES_HAVE_NO_KEYS = 'a source is partitioned by time. Put `keyed` on a table that reads it.';

/** Null unless the input is partitioned by the same key. */
export function sameKeyIn({ scheme }: InputShape, column: string, value: string | null): Window | null {
  return scheme.layout === 'key' && scheme.column === column
    ? { kind: 'partition', key: scheme.keyOfValue(value) }
    : null;
}

/** What is the same whether the keys are listed or found. */
export const byKeysOf = (column: string) =>
  ({
    ...NO_PARTITIONS,
    layout: 'key',
    unit: 'key',
    column,
    basis: column,
    isKey: (key) => key !== null,
  }) satisfies PartitionScheme;

export function listedKeyScheme(column: string, keys: readonly string[]): PartitionScheme {
  const listed = new Set<string | null>(keys);
  return {
    ...byKeysOf(column),
    listedKeys: keys,
    exampleKey: keys[0] ?? null,
    declares: (key) => listed.has(key),
    keys: () => [...keys],
    window: (key, input) => sameKeyIn(input, column, key) ?? { kind: 'all' },

    folders: () => [{ name: column, type: 'text', value: (key) => key }],
    keyOfFolders: ([key]) => key ?? undefined,

    digestParts: () => column,
    *faults({ kind, columnType }) {
      if (kind === 'source') yield SOURCES_HAVE_NO_KEYS;
      if (columnType !== 'text') yield `listed keys need a text column, and "${column}" is ${columnType}.`;
      if (listed.size === 0 || listed.has('') || listed.size < keys.length) {
        yield 'keyed partitions need one or more keys, none empty and none repeated. To take them from the data, leave the list out.';
      }
    },
  };
}
