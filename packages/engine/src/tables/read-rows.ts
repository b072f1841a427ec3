import { type Database, type Logger, listColumns, type Manifest, type Reading, type Sql, sql } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import { inWindow } from './column-sql.ts';
import { noRows, scanTable } from './scan.ts';
import { type StagedFile, scanSource } from './scan-source.ts';

interface Reader {
  readonly lake: Lake;
  readonly db: Database;
  readonly directory: string;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

async function localFiles({ lake, signal }: Reader, manifests: readonly Manifest[]): Promise<StagedFile[]> {
  const stored = manifests.flatMap((manifest) => (manifest.data ? [{ manifest, data: manifest.data }] : []));
  const paths = await lake.localPaths(
    stored.map(({ data }) => data),
    signal,
  );
  return stored.map(({ manifest }, index) => ({ path: paths[index] ?? '', ...manifest }));
}

/** A query for the rows that a reading covers. */
export async function readRows(reader: Reader, reading: Reading, keepDuplicates = false): Promise<Sql> {
  const { asset, manifests } = reading;
  const files = await localFiles(reader, manifests);
  if (files.length === 0) return noRows(asset);
  const wanted = inWindow(reading);
  if (asset.kind === 'source') return scanSource(reader, asset, { files, inWindow: wanted, keepDuplicates });
  return sql`select * from (${scanTable(listColumns(asset.columns), files)}) where ${wanted}`;
}
