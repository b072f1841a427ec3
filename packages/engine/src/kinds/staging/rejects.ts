// What files and pulls share in their handling of rejects.
import { rejectLimitsOf, type Source, stepId } from '@starloom/core';
import type { StageRequest } from '@starloom/ingest';
import { listFailedRejects, removeFailedRejects, storeFailedRejects } from '@starloom/lake';
import type { StepResources } from '../../common/resources.ts';
import type { Workspace } from '../../common/workspace.ts';

/** The source with this run's limits on rejects. */
export function withRejectLimits({ pipeline }: Workspace, source: Source): Source {
  return { ...source, maxRejects: rejectLimitsOf(source, pipeline.options) };
}

export function rejectKeeper(
  { lake, signal }: StepResources,
  step: { readonly asset: string; readonly partition: string | null },
): NonNullable<StageRequest['keepRejects']> {
  return (path, rows) => storeFailedRejects(lake, { ...step, rows }, path, signal);
}

/** Deletes the rejects of earlier failures, where the partition has been tried again or is no longer failed. */
export async function forgetPastRejects(workspace: Workspace, runId: string): Promise<void> {
  const { lake, catalog } = workspace;
  const beganMs = (await catalog.runs.get(runId))?.createdAt ?? 0;
  if (!(await listFailedRejects(lake)).some(({ storedAt }) => storedAt < beganMs)) return;
  const tried = new Set((await catalog.steps.list(runId)).filter(({ status }) => status === 'failed').map(stepId));
  const failed = new Set((await workspace.catalog.partitions.failed()).map(stepId));
  await removeFailedRejects(
    lake,
    (rejects) => rejects.storedAt < beganMs && (tried.has(stepId(rejects)) || !failed.has(stepId(rejects))),
  );
}
