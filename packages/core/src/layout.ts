import type { Table } from './assets/table.ts';
import type { ColumnType } from './column-types/registry.ts';
import { grainOf } from './partitions/periods.ts';
import type { Partitions } from './partitions/scheme.ts';

/** The one file of each leaf folder. It is the name DuckDB gives, which saves renaming thousands of them. */
export const LEAF_FILE = 'data_0.parquet';

/** Everything in a lake that is not a published table. */
export const STATE_FOLDER = '_starloom';

export type PathValues = Readonly<Record<string, string | number>>;

const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';

function percentEncode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
}

/** A value as it stands in a Hive folder's name. */
export function encodePathValue(value: string | number | null): string {
  if (value === null) return NULL_FOLDER;
  const encoded = encodeURIComponent(value).replace(/[!'()*]/g, percentEncode);
  // Readers take these words for null unless a letter is escaped.
  return encoded.toUpperCase() === 'NULL' || encoded === NULL_FOLDER ? encoded.replace(/^./, percentEncode) : encoded;
}

/** The folders that a partition owns, outermost first. `partitionColumnType` is the type of the column it is cut by. */
export function partitionPathValues(
  partitions: Partitions | undefined,
  partitionColumnType: ColumnType | undefined,
  key: string | null,
): PathValues {
  if (partitions === undefined || key === null) return {};
  if (partitions.kind === 'keyed') return { [partitions.column]: key };
  switch (partitions.grain) {
    case 'month':
      return { year: Number(key.slice(0, 4)), month: Number(key.slice(5, 7)) };
    case 'day':
      return { [partitionColumnType === 'date' ? partitions.column : 'date']: key };
    case 'hour':
      return { date: key.slice(0, 10), hour: Number(key.slice(11, 13)) };
  }
}

export function tablePathValues(table: Table, key: string | null): PathValues {
  return partitionPathValues(table.partitions, table.columns[table.partitions?.column ?? '']?.spec.type, key);
}

export function hivePath(values: Readonly<Record<string, string | number | null>>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}=${encodePathValue(value)}/`)
    .join('');
}

/** Such as `songplays/year=2018/month=11/`. No other partition writes below it. */
export function partitionFolder(table: Table, key: string | null): string {
  return `${table.name}/${hivePath(tablePathValues(table, key))}`;
}

/** An asset's name and a partition's key, as one name in a path. */
export function partitionPath(asset: string, partition: string | null): string {
  return `${asset}/${partition === null ? 'all' : `p=${encodePathValue(partition)}`}`;
}

/** Holds a partition's staged rows, compact copy and rejects. A file there never changes. */
export function stagedFolder(asset: string, partition: string | null): string {
  return `${STATE_FOLDER}/staged/${partitionPath(asset, partition)}/`;
}

/** The partition whose folder holds a published file; undefined if the file is in no partition's folder. */
export function partitionOfLeaf(table: Table, leafKey: string): string | null | undefined {
  const { partitions } = table;
  if (partitions === undefined) return null;
  const [first = '', second = ''] = leafKey
    .split('/')
    .slice(1)
    .map((name) => name.slice(name.indexOf('=') + 1));
  const periods = {
    month: `${first}-${second.padStart(2, '0')}`,
    day: first,
    hour: `${first}T${second.padStart(2, '0')}`,
  };
  const keys =
    partitions.kind === 'keyed'
      ? partitions.keys
      : [periods[partitions.grain]].filter((key) => grainOf(key) === partitions.grain);
  return keys.find((key) => leafKey.startsWith(partitionFolder(table, key)));
}
