// Tells whether a table's data files still hold what their manifest describes.
import { existsSync, statSync } from 'node:fs';
import { CONTENT_VERSION_ALGORITHM, type Manifest, messageOf, type StoredFile, sql } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { contentSum, scanTable, versioner } from '@starloom/rows';
import { storedAt } from '../common/data-files.ts';
import type { StepResources } from '../common/resources.ts';
import { sha256Of } from '../queries/artifact-files.ts';

/** Any other error, such as a lack of memory, says nothing of the file. */
const NOT_ITS_ROWS = /^(Binder|Conversion|Invalid( Input)?) Error|TProtocolException/;

async function hasItsRows({ db }: StepResources, manifest: Manifest, path: string): Promise<boolean> {
  const { columns, pathValues, hashedBy, version, partition, partitionedBy } = manifest;
  // The columns of a manifest from format 1 may lack those that are only in the path.
  const lacksColumns = partition !== null && partitionedBy === null;
  if (columns === null || lacksColumns || hashedBy !== CONTENT_VERSION_ALGORITHM) return true;
  const rows = scanTable(columns, [{ path, pathValues }]);
  return db.all(sql`select count(*) as rows, coalesce(${contentSum(columns)}, 0) as sum from (${rows})`).then(
    ([found]) => versioner(columns)(Number(found?.rows), BigInt(String(found?.sum))) === version,
    (error) => (NOT_ITS_ROWS.test(messageOf(error)) ? false : Promise.reject(error)),
  );
}

/** `listPath` is the artifact's table, which has the hash of each of its files. */
async function hasItsBytes({ db }: StepResources, listPath: string, name: string, path: string): Promise<boolean> {
  if (!existsSync(listPath)) return true;
  const [listed] = await db.all(sql`select file_sha256 from ${readParquet([listPath])} where file = ${name}`);
  return listed?.file_sha256 === (await sha256Of(path));
}

/** Only a file that may have been written since its rows were built is read. In a copy of a lake, that is every file. */
export async function damagedFilesOf(resources: StepResources, manifest: Manifest): Promise<StoredFile[]> {
  const { data, files, changedAt, builtAt, restoredTo } = manifest;
  if (data === null) return [];
  const exported = files ?? [{ ...data, path: '' }];
  const [dataPath = '', ...paths] = await resources.lake.localPaths([data, ...exported]);
  const damaged: StoredFile[] = [];
  for (const [index, file] of exported.entries()) {
    const path = paths[index] ?? '';
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats === undefined) continue;
    const isUntouched = Math.floor(stats.mtimeMs) <= Math.min(storedAt(file.key), changedAt ?? builtAt);
    const hasItsContent = () =>
      files ? hasItsBytes(resources, dataPath, file.path, path) : hasItsRows(resources, manifest, path);
    const isRight = stats.size === file.bytes && ((isUntouched && restoredTo === null) || (await hasItsContent()));
    if (!isRight) damaged.push(file);
  }
  return damaged;
}
