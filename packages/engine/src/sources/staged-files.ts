// Which staged version holds the records of each raw file of a source.
import { type Manifest, oldPartitions, type RawFile, type Source } from '@starloom/core';
import { groupBy } from '../in-groups.ts';
import { kindOf } from './kind-of.ts';

export interface StagedFile extends RawFile {
  readonly holder: Manifest;
}

export function byPartition<File extends RawFile>(source: Source, files: readonly File[]): Map<string | null, File[]> {
  return groupBy(files, (file) => kindOf(source).partitionOf(source, file));
}

export function stagedIn(holder: Manifest): StagedFile[] {
  return holder.rawFiles.map((file) => ({ ...file, holder }));
}

/** After a change of partitions: the raw files that only partitions in an old layout hold. */
export function filesToInherit(source: Source, manifests: readonly Manifest[]): StagedFile[] {
  const old = new Set(oldPartitions(source, manifests));
  if (old.size === 0) return [];
  const newestLast = [...old].sort((a, b) => a.builtAt - b.builtAt);
  const files = new Map(newestLast.flatMap(stagedIn).map((file) => [file.path, file]));
  for (const manifest of manifests)
    if (!old.has(manifest)) for (const { path } of manifest.rawFiles) files.delete(path);
  return [...files.values()];
}
