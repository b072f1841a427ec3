import { type Database, type Logger, listColumns, type Manifest, rowFilesOf, type Sql, sql } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import { inWindow, type RowWindow } from './column-sql.ts';
import { readRecords, type StagedFile } from './current-records.ts';
import { layoutOf, noRows, scanTable } from './scan.ts';

interface Reader {
  readonly lake: Lake;
  readonly db: Database;
  readonly directory: string;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

/** The partitions that have rows, with their files on this machine. */
export async function localFiles(
  { lake, signal }: Pick<Reader, 'lake' | 'signal'>,
  manifests: readonly Manifest[],
): Promise<StagedFile[]> {
  const stored = manifests.filter(({ data }) => data !== null);
  const byKey = await lake.localPathsByKey(stored.flatMap(rowFilesOf), signal);
  return stored.map((manifest) => {
    const [path = '', patchPath] = rowFilesOf(manifest).map(({ key }) => byKey.get(key));
    return { ...manifest, path, patchPath, layout: layoutOf(manifest) };
  });
}

/** A query for the rows that a reading covers. */
export async function readRows(
  reader: Reader,
  reading: RowWindow & { readonly manifests: readonly Manifest[] },
  keepDuplicates = false,
): Promise<Sql> {
  const { asset, manifests } = reading;
  const files = await localFiles(reader, manifests);
  if (files.length === 0) return noRows(asset);
  const wanted = inWindow(reading);
  if (asset.kind === 'source') return readRecords(reader, asset, { files, inWindow: wanted, keepDuplicates });
  return sql`select * from (${scanTable(listColumns(asset.columns), files)}) where ${wanted}`;
}
