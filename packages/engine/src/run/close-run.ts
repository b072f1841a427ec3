import { type ClosedRun, type CloseRunRequest, type Failure, messageOf, operationsOf, stepId } from '@starloom/core';
import type { Attempt } from '../common/attempt.ts';
import type { Workspace } from '../common/workspace.ts';
import { forgetPastRejects } from '../kinds/staging/rejects.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { checkRunIsKnown } from './own-project.ts';
import type { RunMemory } from './run-memory.ts';
import { targetOf } from './run-target.ts';

/** A run can be blocked with no step having failed, and its user needs the reason. */
async function blockedFailure({ catalog }: Workspace, runId: string): Promise<Failure | null> {
  const blocked = (await catalog.steps.list(runId)).find(({ status }) => status === 'blocked');
  return blocked ? { type: 'data', message: `${stepId(blocked)} is blocked: ${blocked.reason}.` } : null;
}

export async function closeRun(
  worker: WorkerContext,
  memory: RunMemory,
  request: CloseRunRequest,
  attempt: Attempt,
): Promise<ClosedRun> {
  const workspace = worker.workspace();
  const { catalog, lake } = workspace;
  const { runId } = request;
  await checkRunIsKnown(workspace, runId);
  await catalog.steps.fail(runId, request.failures);
  if (request.error === null) {
    await targetOf(lake).close({
      machine: worker,
      workspace,
      listing: memory.listing(runId, workspace),
      runId,
      attempt,
    });
    await forgetPastRejects(workspace, runId).catch((error) =>
      attempt.log('warn', `The rejects of earlier failures could not be deleted: ${messageOf(error)}`),
    );
  }
  memory.forget(runId);

  const { failed = 0, blocked = 0 } = (await catalog.runs.get(runId))?.stepCounts ?? {};
  const error = request.error ?? (failed === 0 && blocked > 0 ? await blockedFailure(workspace, runId) : null);
  const status = request.cancelled ? 'cancelled' : error || failed > 0 ? 'failed' : 'succeeded';
  const run = await catalog.runs.close(runId, status, error);
  const alerts = !run.selection.branch && operationsOf(workspace.pipeline.config, process.env).receivers.length > 0;
  return { runId, status: run.status, stepCounts: run.stepCounts, error: run.error, alerts };
}
