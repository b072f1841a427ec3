import { posix } from 'node:path';
import { hivePath, partitionOfPath, type Source, UNDATED } from '@starloom/core';
import { listSourceFiles } from '@starloom/ingest';
import type { SourceKind } from './source-kind.ts';

export function isUnder({ path }: Source, file: string): boolean {
  const root = posix.normalize(path).replace(/\/$/, '');
  return root === '.' || file === root || file.startsWith(`${root}/`);
}

/** A source with a `path`: the files below it in the input folder or bucket. */
export const INPUT_FILES: SourceKind = {
  async list({ input }, source) {
    const { files, rulesOut, ...listed } = await listSourceFiles(input, source);
    return {
      ...listed,
      files: files.map(({ key, ...file }) => ({ path: key, ...file })),
      // A folder that has vanished, or has nothing in it, is more likely an unmounted disk than a wish to drop every row.
      drops: (path) => rulesOut(path) || (source.missingFiles === 'drop' && files.length > 0),
    };
  },

  partitionOf({ partitions }, { path, partitionValues }) {
    if (!partitions) return null;
    const logged = partitionValues ? partitionOfPath(hivePath(partitionValues), partitions.grain) : UNDATED;
    return logged === UNDATED ? partitionOfPath(path, partitions.grain) : logged;
  },

  async fetch({ input }, files, signal) {
    const paths = await input.localPaths(
      files.map(({ path, bytes, stamp }) => ({ key: path, bytes, stamp })),
      signal,
    );
    return files.map(({ path, bytes, partitionValues }, index) => ({
      path,
      bytes,
      partitionValues,
      localPath: paths[index] ?? '',
    }));
  },
};
