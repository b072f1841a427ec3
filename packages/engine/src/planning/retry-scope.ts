// What a retry builds: what a run and all of its retries have left unfinished, and what their failures have blocked.
import type { Catalog } from '@starloom/catalog';
import {
  isActive,
  parseStepId,
  type RunRecord,
  resolveScope,
  type Scope,
  StarloomError,
  type StepStatus,
  stepId,
} from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';

/** The run that began the chain, then every retry that descends from it, oldest first. */
async function familyOf(catalog: Catalog, run: RunRecord): Promise<[RunRecord, ...RunRecord[]]> {
  const parent = run.retryOf === null ? null : await catalog.runs.get(run.retryOf);
  if (parent) return familyOf(catalog, parent);
  const retries = await catalog.runs.retriesOf(run.id);
  for (const { id } of retries) retries.push(...(await catalog.runs.retriesOf(id)));
  return [run, ...retries.filter(({ status }) => !isActive(status)).sort((a, b) => a.createdAt - b.createdAt)];
}

/** By step id. Null if none of the runs got as far as a plan, which leaves everything unfinished. */
async function unfinishedBy(catalog: Catalog, runs: readonly RunRecord[]): Promise<Map<string, StepStatus> | null> {
  let unfinished = null as Map<string, StepStatus> | null;
  for (const run of runs) {
    if (run.retryOf !== null && run.status === 'succeeded') {
      unfinished = new Map();
      continue;
    }
    const steps = await catalog.steps.list(run.id);
    if (steps.length === 0) continue;
    unfinished ??= new Map();
    // The table may have been built alone since it blocked them.
    if (!run.selection.branch)
      for (const step of await catalog.steps.blockedEarlier(run)) unfinished.set(stepId(step), 'blocked');
    for (const step of steps) {
      if (step.status === 'succeeded' || step.status === 'skipped') unfinished.delete(stepId(step));
      else if (unfinished.get(stepId(step)) !== 'failed') unfinished.set(stepId(step), step.status);
    }
  }
  return unfinished;
}

/** It has the selection of the run that began the chain. */
export async function retryScope({ pipeline, catalog }: Workspace, runId: string): Promise<Scope> {
  const retried = await catalog.runs.get(runId);
  if (retried === null) throw new StarloomError('usage', `There is no run ${runId}. \`starloom runs\` lists them.`);
  const family = await familyOf(catalog, retried);
  const [{ selection, createdAt }] = family;
  const scope = resolveScope(pipeline, selection, await unfinishedBy(catalog, family), createdAt);
  const left = new Set([...(scope.unfinished?.keys() ?? [])].map((id) => parseStepId(id).asset));
  const beyond = pipeline.assets.filter((asset) => left.has(asset.name) && !scope.assets.includes(asset));
  if (beyond.length === 0) return scope;
  const assets = [...(selection.assets ?? ['*']), ...beyond.map(({ name }) => name)];
  return { ...scope, assets: resolveScope(pipeline, { ...selection, assets }).assets };
}
