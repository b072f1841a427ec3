import type { KeyedPartitions } from '../partitions.ts';
import type { PartitionScheme } from '../scheme.ts';

/** One partition for each listed value of a text column. */
export function keyed<const ColumnName extends string>(
  column: ColumnName,
  keys: readonly string[],
): KeyedPartitions<ColumnName> {
  return { kind: 'keyed', column, keys };
}

export function keyedScheme({ column, keys }: KeyedPartitions): PartitionScheme {
  const listed = new Set<string | null>(keys);
  return {
    layout: 'key',
    unit: 'key',
    column,
    periods: null,
    listedKeys: keys,
    // JavaScript callers may have left the list out, which `faults` reports.
    exampleKey: keys?.[0] ?? null,

    isKey: (key) => key !== null,
    declares: (key) => listed.has(key),
    keys: () => [...keys],
    bounds: () => null,
    window: (key, input) =>
      input.layout === 'key' && input.column === column ? { kind: 'partition', key } : { kind: 'all' },

    folders: () => [{ name: column, type: 'text', value: (key) => key }],
    keyOfFolders: ([key]) => key,

    digestParts: () => column,
    *faults({ kind, columnType }) {
      if (kind === 'source')
        yield 'a source is partitioned by hour, day or month. Put `keyed` on a table that reads it.';
      if (columnType !== 'text') yield `keyed partitions need a text column, and "${column}" is ${columnType}.`;
      if (listed.size === 0 || listed.has('') || listed.size < keys.length) {
        yield 'keyed partitions need one or more keys, none empty and none repeated.';
      }
    },
  };
}
