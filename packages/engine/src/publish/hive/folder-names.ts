// Values that a Hive folder's name cannot hold, or that a disk cannot tell apart.
import { join } from 'node:path';
import {
  hivePath,
  type Manifest,
  partitionFolder,
  partitionPath,
  plural,
  STATE_FOLDER,
  StarloomError,
  type Table,
} from '@starloom/core';
import { ignoresCase, type Lake } from '@starloom/lake';
import type { FolderFile } from './find-folders.ts';

interface Places {
  readonly lake: Lake;
  /** Scratch space, where the files of a table with `folders` are written first. */
  readonly directory: string;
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

function emptyTextWarnings({ folders }: Manifest, files: readonly FolderFile[]): string[] {
  return folders.flatMap((name, position) => {
    const empty = files.flatMap(({ ranges, values }) => ranges.filter((_, index) => values[index]?.[position] === ''));
    const rows = empty.reduce((sum, [first, last]) => sum + last - first + 1, 0);
    if (rows === 0) return [];
    return `${name} is empty text in ${plural(rows, 'row')}. A folder's name cannot hold that, so readers of the Hive folders see null there. Replace it in the query, such as with nullif(${name}, '').`;
  });
}

function oddKeyWarnings({ pathValues, rows }: Manifest): string[] {
  const folder = partitionPath(pathValues);
  const [[name, value] = []] = Object.entries(pathValues);
  if (rows === 0 || folder === hivePath(pathValues) || value === '__EMPTY__') return [];
  const delta = value === '' ? ', and Delta readers see null' : '';
  return [
    `A folder's name cannot hold the ${name} of ${plural(rows, 'row')}, which is ${value === '' ? 'empty text' : 'too long'}. Readers of the Hive folders see ${folder.slice(0, -1)}${delta}.`,
  ];
}

/** Throws if two of the partition's folders would be one on this disk. Gives the warnings, as where they would be on another. */
export function checkFolderNames(
  { lake, directory }: Places,
  table: Table,
  manifest: Manifest,
  { files, keys }: { readonly files: readonly FolderFile[]; readonly keys: readonly string[] },
): string[] {
  const warnings = [...emptyTextWarnings(manifest, files), ...oddKeyWarnings(manifest)];
  const own = fold(manifest.partition ?? '');
  const keyTwins = findTwins(keys.filter((key) => fold(key) === own).map((key) => partitionFolder(table, key)));
  const fileTwins = findTwins(files.map(({ key }) => key));
  const twins = keyTwins ?? fileTwins;
  if (twins === null) return warnings;

  const fault = `The folders ${twins.join(' and ')} differ only in case or in how an accent is encoded`;
  const fix = 'Make the values the same, such as with lower(), or use another column.';
  const lakeMerges = lake.store.isLocal && ignoresCase(join(lake.store.uri, STATE_FOLDER));
  if (lakeMerges || (fileTwins !== null && ignoresCase(directory))) {
    throw new StarloomError('data', `${fault}, which this disk cannot tell apart. ${fix}`);
  }
  return [...warnings, `${fault}, so a copy on a Mac or on Windows would lose one of them. ${fix}`];
}
