import { isExported, type Manifest, type PartitionFile, type Table } from '@starloom/core';
import type { Lake } from '@starloom/lake';

/** The file of a table's partition as a sink is given it. Null if the partition has no rows. */
export async function publishedFile(
  lake: Lake,
  table: Table,
  manifest: Manifest,
  signal?: AbortSignal,
): Promise<PartitionFile | null> {
  const { data, rows, folders, partition, pathValues } = manifest;
  if (data === null || rows === 0) return null;
  const record =
    folders.length === 0 && !manifest.files ? (await lake.trunk.hiveLog(table.name).head()).get(partition) : null;
  return {
    key: (isExported(manifest, record) ? record?.files[0]?.key : undefined) ?? data.key,
    dataKey: data.key,
    pathColumns: Object.fromEntries(
      Object.entries(pathValues).flatMap(([name, value]) =>
        name in table.columns && value !== null ? [[name, value]] : [],
      ),
    ),
    local: async () => (await lake.localPaths([data], signal))[0] ?? '',
  };
}
