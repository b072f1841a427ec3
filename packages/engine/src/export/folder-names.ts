// Values that a Hive folder's name cannot hold, or that a disk cannot tell apart.
import { join } from 'node:path';
import {
  hiveFolderOf,
  type Logger,
  type Manifest,
  partitionFolder,
  plural,
  STATE_FOLDER,
  StarloomError,
  schemeOf,
  type Table,
} from '@starloom/core';
import { ignoresCase, type Lake } from '@starloom/lake';
import type { FolderFile } from './find-folders.ts';

interface Places {
  readonly lake: Lake;
  /** Scratch space, where the files of a table with `folders` are written first. */
  readonly directory: string;
  readonly log: Logger;
}

/** As a Mac's default disk compares names. */
const fold = (path: string) => path.normalize('NFC').toLowerCase();

function findTwins(keys: readonly string[]): readonly [string, string] | null {
  const seen = new Map<string, string>();
  for (const key of keys) {
    for (let end = key.indexOf('/'); end >= 0; end = key.indexOf('/', end + 1)) {
      const folder = key.slice(0, end);
      const twin = seen.get(fold(folder)) ?? folder;
      if (twin !== folder) return [twin, folder];
      seen.set(fold(folder), folder);
    }
  }
  return null;
}

function warnOfEmptyText(log: Logger, { folders }: Manifest, files: readonly FolderFile[]): void {
  for (const [position, name] of folders.entries()) {
    const empty = files.flatMap(({ ranges, values }) => ranges.filter((_, index) => values[index]?.[position] === ''));
    const rows = empty.reduce((sum, [first, last]) => sum + last - first + 1, 0);
    if (rows === 0) continue;
    log.warn(
      `${name} is empty text in ${plural(rows, 'row')}. A folder's name cannot hold that, so readers of the Hive folders see null there. Replace it in the query, such as with nullif(${name}, '').`,
    );
  }
}

/** Throws if two of the partition's folders would be one on this disk, and warns if they would be on another. */
export function checkFolderNames(
  { lake, directory, log }: Places,
  table: Table,
  manifest: Manifest,
  files: readonly FolderFile[],
): void {
  warnOfEmptyText(log, manifest, files);
  const own = fold(hiveFolderOf(manifest));
  const keyFolders = schemeOf(table.partitions).listedKeys.map((key) => partitionFolder(table, key));
  const keyTwins = findTwins(keyFolders.filter((folder) => fold(folder) === own));
  const fileTwins = findTwins(files.map(({ key }) => key));
  const twins = keyTwins ?? fileTwins;
  if (twins === null) return;

  const fault = `The folders ${twins.join(' and ')} differ only in case or in how an accent is encoded`;
  const fix = 'Make the values the same, such as with lower(), or use another column.';
  const lakeMerges = lake.store.isLocal && ignoresCase(join(lake.store.uri, STATE_FOLDER));
  if (lakeMerges || (fileTwins !== null && ignoresCase(directory))) {
    throw new StarloomError('data', `${fault}, which this disk cannot tell apart. ${fix}`);
  }
  log.warn(`${fault}, so a copy on a Mac or on Windows would lose one of them. ${fix}`);
}
