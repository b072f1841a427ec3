import type { Catalog } from '@starloom/catalog';
import { type Pipeline, type RunRecord, StarloomError } from '@starloom/core';
import { BranchLake, type Lake, type Store } from '@starloom/lake';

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

/** The catalog has the states of the lake's own partitions. A run on a branch neither reads nor changes those. */
export function onBranch({ lake, catalog, ...workspace }: Workspace, branch: string): Workspace {
  const [none, ignore] = [async () => [], async () => {}];
  const states = {
    partitions: { ...catalog.partitions, failed: none, sync: ignore, saveCurrentStates: ignore },
    problems: { ...catalog.problems, markEmptySources: ignore },
    foreignKeys: { ...catalog.foreignKeys, broken: none },
  };
  return { ...workspace, lake: new BranchLake(lake.trunk, branch), catalog: { ...catalog, ...states } };
}
