import { posix } from 'node:path';
import { partitionOfPath, type Source } from '@starloom/core';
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
      files: files.map(({ key, bytes, stamp }) => ({ path: key, bytes, stamp })),
      // A folder that has vanished, or has nothing in it, is more likely an unmounted disk than a wish to drop every row.
      drops: (path) => rulesOut(path) || (source.missingFiles === 'drop' && files.length > 0),
    };
  },

  partitionOf: ({ partitions }, { path }) => (partitions ? partitionOfPath(path, partitions.grain) : null),

  async fetch({ input }, files, signal) {
    const paths = await input.localPaths(
      files.map(({ path, ...file }) => ({ key: path, ...file })),
      signal,
    );
    return files.map(({ path, bytes }, index) => ({ path, bytes, localPath: paths[index] ?? '' }));
  },
};
