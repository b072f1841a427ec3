// Which staged version holds the records of each raw file of a source.
import type { ManifestOf } from '@starloom/core';
import { groupBy, type Manifest, oldPartitions, type RawFile, type Source, type StoredFile } from '@starloom/core';
import type { KeptRecords } from '@starloom/ingest';
import type { StepResources } from '../common/resources.ts';
import { partitionOfFile } from './input-files.ts';

export interface StagedFile extends RawFile {
  readonly holder: ManifestOf<'files'>;
}

export function byPartition<File extends RawFile>(source: Source, files: readonly File[]): Map<string | null, File[]> {
  return groupBy(files, (file) => partitionOfFile(source, file));
}

export function stagedIn(holder: Manifest): StagedFile[] {
  return holder.kind === 'files' ? holder.rawFiles.map((file) => ({ holder, ...file })) : [];
}

export function rawFileOf({ holder: _, ...file }: StagedFile): RawFile {
  return file;
}

/** After a change of partitions: the raw files that only partitions in an old layout hold. */
export function filesToInherit(source: Source, manifests: readonly Manifest[]): StagedFile[] {
  const old = new Set(oldPartitions(source, manifests));
  if (old.size === 0) return [];
  const newestLast = [...old].sort((a, b) => a.builtAt - b.builtAt);
  const files = new Map(newestLast.flatMap(stagedIn).map((file) => [file.path, file]));
  for (const manifest of manifests)
    if (!old.has(manifest)) for (const { path } of stagedIn(manifest)) files.delete(path);
  return [...files.values()];
}

/** These staged files' records, for each version that holds some. `reread` is as `KeptRecords` has it. */
export async function keptRecords(
  { lake, signal }: StepResources,
  kept: readonly StagedFile[],
  reread: readonly StagedFile[] = [],
): Promise<KeptRecords[]> {
  const local = async (file: StoredFile | null) => (file && (await lake.localPaths([file], signal))[0]) ?? null;
  const records: KeptRecords[] = [];
  for (const holder of new Set([...kept, ...reread].map((file) => file.holder))) {
    if (holder.ingest === null) continue;
    const pathsIn = (files: readonly StagedFile[]) =>
      files.flatMap((file) => (file.holder === holder ? [file.path] : []));
    const [dataPath, rejectsPath] = await Promise.all([local(holder.data), local(holder.rejects)]);
    records.push({
      dataPath,
      rejectsPath,
      paths: pathsIn(kept),
      reread: pathsIn(reread),
      report: holder.ingest,
      columns: holder.columns,
    });
  }
  return records;
}
