// Which times a partition's file can hold, so that a query can leave it unopened.
import { type AssetDescription, type Manifest, schemeOf } from '@starloom/core';

/** The first and last microsecond that a time column can hold. */
export interface Period {
  readonly column: string;
  readonly first: string;
  readonly last: string;
}

const asText = (timeMs: number) => new Date(timeMs).toISOString().slice(0, -1);

/**
 * Null unless the partition was surely built the way that the table is partitioned now. Until a change of partitions is
 * built, readers are shown the old ones. A source's files may hold records of any time.
 */
export function periodOf({ kind, partitions, columns }: AssetDescription, manifest: Manifest): Period | null {
  const scheme = schemeOf(partitions);
  const instants = scheme.bounds(manifest.partition);
  const column = columns.find(({ name }) => name === scheme.column);
  if (kind !== 'table' || instants === null || column === undefined) return null;
  // A listed key may look like a period.
  const folders = scheme.folders(column.type).map(({ name }) => name);
  if (folders.join() !== Object.keys(manifest.pathValues).join()) return null;
  if (manifest.partitionedBy !== scheme.basis) return null;
  const span = scheme.calendar?.valuesIn(instants, column.type) ?? instants;
  return { column: column.name, first: asText(span.startMs), last: `${asText(span.endMs - 1)}999` };
}
