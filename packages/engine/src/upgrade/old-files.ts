// Where the data files of a released lake are, for a plan that is made before any run has upgraded it.
import { posix } from 'node:path';
import { dataFilesOf, type HiveRecord, type Manifest, STATE_FOLDER } from '@starloom/core';
import type { Listed, StoredObject } from '@starloom/lake';

/** In format 1, most data files are Hive files. These are the others. */
export function ownFilesOf(manifest: Manifest) {
  return dataFilesOf(manifest).filter(({ key }) => key.startsWith(`${STATE_FOLDER}/`));
}

/** Format 1 has a folder for each partition, below the asset's. */
export function dataFolderOf(key: string): string {
  return `${key.startsWith(`${STATE_FOLDER}/staged/`) ? key.split('/', 3).join('/') : posix.dirname(key)}/`;
}

/** Until a run has unlinked them, a Hive file of format 4 is a hard link to the data file, which changes with it. */
export function wasOverwritten(
  manifest: Manifest | null,
  record: HiveRecord | null,
  listed: Listed,
  stored: ReadonlyMap<string, StoredObject>,
): boolean {
  const stamps = new Set((manifest ? dataFilesOf(manifest) : []).flatMap(({ key }) => stored.get(key)?.stamp ?? []));
  return (record?.files ?? []).some(({ key, stamp }) => listed.get(key) !== stamp && stamps.has(listed.get(key) ?? ''));
}
