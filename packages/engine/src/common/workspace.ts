import type { Catalog } from '@starloom/catalog';
import { type PartitionStatus, type Pipeline, type RunRecord, StarloomError } from '@starloom/core';
import type { Lake, Store } from '@starloom/lake';

/** A pipeline and the places that it reads and writes: enough to plan. */
export interface Workspace {
  readonly pipeline: Pipeline;
  readonly input: Store;
  readonly lake: Lake;
  readonly catalog: Catalog;
}

export async function getRun({ catalog }: Workspace, runId: string): Promise<RunRecord> {
  const run = await catalog.runs.get(runId);
  if (run) return run;
  throw new StarloomError('usage', `The catalog has no run ${runId}. Give every worker the same STARLOOM_CATALOG.`);
}

/** The catalog has the states of the lake's own partitions, and none of a branch's. */
export async function failedPartitions({ lake, catalog }: Workspace): Promise<readonly PartitionStatus[]> {
  return lake.branch === null ? catalog.partitions.failed() : [];
}
