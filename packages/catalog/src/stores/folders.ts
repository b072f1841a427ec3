import type { HiveFile } from '@starloom/core';
import type { FolderRow, PartitionKey } from '../tables.ts';

/** Adds each Hive file's rows and bytes to every `column=value` folder above it. */
export function folderRows(
  { asset, partition }: PartitionKey,
  files: readonly Pick<HiveFile, 'key' | 'rows' | 'bytes'>[],
): FolderRow[] {
  const folders = new Map<string, FolderRow>();
  for (const file of files) {
    let parent = '';
    for (const name of file.key.split('/').slice(0, -1)) {
      if (!name.includes('=')) continue;
      const path = parent === '' ? name : `${parent}/${name}`;
      const folder = folders.get(path) ?? { asset, partition, parent, name, rows: 0, bytes: 0, files: 0 };
      folder.rows += file.rows;
      folder.bytes += file.bytes;
      folder.files += 1;
      folders.set(path, folder);
      parent = path;
    }
  }
  return [...folders.values()];
}
