import type { Catalog } from '@starloom/catalog';
import type { PartitionStatus, Pipeline } from '@starloom/core';
import type { Lake, Store } from '@starloom/lake';

/** A pipeline and the places that it reads and writes: enough to plan. */
export interface Workspace {
  readonly pipeline: Pipeline;
  readonly input: Store;
  readonly lake: Lake;
  readonly catalog: Catalog;
}

/** The catalog has the states of the lake's own partitions, and none of a branch's. */
export async function failedPartitions({ lake, catalog }: Workspace): Promise<readonly PartitionStatus[]> {
  return lake.branch === null ? catalog.partitions.failed() : [];
}
