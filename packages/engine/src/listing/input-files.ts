// A source with a `path`: the files below it in the input folder or bucket.
import { posix } from 'node:path';
import { hivePath, partitionOfPath, type RawFile, type Source, UNDATED } from '@starloom/core';
import { type InputFile, listSourceFiles } from '@starloom/ingest';
import type { StepResources } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';

export function isUnder({ path }: Source, file: string): boolean {
  const root = posix.normalize(path).replace(/\/$/, '');
  return root === '.' || file === root || file.startsWith(`${root}/`);
}

export async function listInputFiles({ input }: Workspace, source: Source) {
  const { files, rulesOut, ...listed } = await listSourceFiles(input, source);
  return {
    ...listed,
    files: files.map(({ key, ...file }): RawFile => ({ path: key, ...file })),
    // A folder that has vanished, or has nothing in it, is more likely an unmounted disk than a wish to drop every row.
    drops: (path: string) => rulesOut(path) || (source.missingFiles === 'drop' && files.length > 0),
  };
}

export function partitionOfFile({ partitions }: Source, { path, partitionValues }: RawFile): string | null {
  if (!partitions) return null;
  const logged = partitionValues ? partitionOfPath(hivePath(partitionValues), partitions.grain) : UNDATED;
  return logged === UNDATED ? partitionOfPath(path, partitions.grain) : logged;
}

/** Brings listed files onto this machine, in the order asked. */
export async function fetchInputFiles(
  { input, signal }: StepResources,
  files: readonly RawFile[],
): Promise<InputFile[]> {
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
}
