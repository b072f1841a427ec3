import { digest } from '../common/hash.ts';
import type { PathValues } from '../partitions/scheme.ts';
import { schemeOf } from '../partitions/scheme-of.ts';
import type { PartitionFolder } from '../partitions/time-grain.ts';
import type { Table } from './table.ts';

/** The one file of each innermost Hive folder. It is the name DuckDB gives, which saves renaming thousands of them. */
export const HIVE_FILE = 'data_0.parquet';

/** Everything in a lake that is not a Hive folder. */
export const STATE_FOLDER = '_starloom';

export const ASSETS_FOLDER = `${STATE_FOLDER}/tables/`;

/** Holds an asset's log and its data files. */
export function assetFolder(asset: string): string {
  return `${ASSETS_FOLDER}${asset}/`;
}

const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';

function percentEncode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
}

function escapeAll(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, percentEncode);
}

/** Readers take these words for null unless a letter is escaped. */
function escapeNullWord(name: string): string {
  return name.toUpperCase() === 'NULL' || name === NULL_FOLDER ? name.replace(/^./, percentEncode) : name;
}

/**
 * A value as it stands in a Hive folder's name. Spark reads each `%XX` as one character, so only ASCII is escaped.
 * It refuses a folder `k=`, so empty text has the name of null, as when Spark writes it.
 */
export function encodePathValue(value: string | number | null): string {
  if (value === null || value === '') return NULL_FOLDER;
  return escapeNullWord(String(value).replace(/\p{ASCII}+/gu, escapeAll));
}

/** The levels of a table's Hive path that its partitions name, outermost first. */
export function partitionFolders(table: Table): readonly PartitionFolder[] {
  const scheme = schemeOf(table.partitions);
  return scheme.folders(table.columns[scheme.column ?? '']?.spec.type);
}

export function tablePathValues(table: Table, key: string | null): PathValues {
  return key === null ? {} : Object.fromEntries(partitionFolders(table).map(({ name, value }) => [name, value(key)]));
}

export function hivePath(values: Readonly<Record<string, string | number | null>>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}=${encodePathValue(value)}/`)
    .join('');
}

/** The longest name that a file system takes, in bytes. */
const MAX_FOLDER_BYTES = 255;
const EMPTY_KEY_FOLDER = '__EMPTY__';

function keyFolder(name: string, value: PathValues[string]): string {
  if (value === '') return `${name}=${EMPTY_KEY_FOLDER}`;
  const folder = `${name}=${encodePathValue(value)}`;
  if (value === EMPTY_KEY_FOLDER) return folder.replace('=_', `=${percentEncode('_')}`);
  if (Buffer.byteLength(folder) <= MAX_FOLDER_BYTES) return folder;
  return `${name}=${encodePathValue([...String(value)].slice(0, 30).join(''))}~${digest(value)}`;
}

/** The folders that a partition's own values name. Unlike those of `folders`, no two values share one. */
export function partitionPath(values: PathValues): string {
  return Object.entries(values)
    .map(([name, value]) => `${keyFolder(name, value)}/`)
    .join('');
}

/** Such as `songplays/year=2018/month=11/`. No other partition writes below it. */
export function partitionFolder(table: Table, key: string | null): string {
  return `${table.name}/${partitionPath(tablePathValues(table, key))}`;
}

function decodeFolder(folder: string): string | null {
  const value = folder.slice(folder.indexOf('=') + 1);
  if (value === NULL_FOLDER || value === EMPTY_KEY_FOLDER) return value === NULL_FOLDER ? null : '';
  try {
    return decodeURIComponent(value);
  } catch {
    // Another program's folder may have a bare %.
    return value;
  }
}

/** The partition whose folder holds a Hive file; undefined if the file is in no partition's folder. */
export function partitionOfHiveFile(table: Table, fileKey: string): string | null | undefined {
  const scheme = schemeOf(table.partitions);
  const key = scheme.keyOfFolders(fileKey.split('/').slice(1, -1).map(decodeFolder));
  if (key === undefined || !(scheme.periods || scheme.declares(key))) return undefined;
  return fileKey.startsWith(partitionFolder(table, key)) ? key : undefined;
}
