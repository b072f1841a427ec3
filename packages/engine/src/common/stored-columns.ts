import { listColumns, type Manifest, type Readable, schemeOf } from '@starloom/core';
import { asStaged } from '@starloom/ingest';

/** An asset's declared columns, partition column and folders, as its manifests record them. */
export function storedForm(asset: Readable): Pick<Manifest, 'columns' | 'partitionedBy' | 'folders'> {
  const columns = listColumns(asset.columns);
  const partitionedBy = schemeOf(asset.partitions).basis;
  if (asset.kind === 'source') return { columns: columns.map(asStaged), partitionedBy, folders: [] };
  return {
    columns: columns.map(({ name, type }) => ({ name, type, fields: [name] })),
    partitionedBy,
    folders: [...(asset.folders ?? [])],
  };
}
