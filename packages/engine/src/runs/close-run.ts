import {
  type ClosedRun,
  type CloseRunRequest,
  type Failure,
  makePlan,
  messageOf,
  operationsOf,
  resolveScope,
  stepId,
} from '@starloom/core';
import type { Attempt } from '../attempt.ts';
import type { Survey } from '../planning/survey.ts';
import type { WorkerContext } from '../worker-context.ts';
import type { Workspace } from '../workspace.ts';
import { readOutcomes, recordStatuses } from './outcomes.ts';
import type { RunSurveys } from './surveys.ts';

/** What a run built can make stale assets that it did not select. */
async function refreshStatuses(workspace: Workspace, survey: Survey, runId: string): Promise<void> {
  const { catalog, pipeline } = workspace;
  const surveyedAt = Date.now();
  const outcomes = await readOutcomes(catalog, runId);
  if (outcomes.size === 0) return;
  const facts = await survey.facts(pipeline.assets, outcomes);
  await recordStatuses(catalog, makePlan(pipeline, resolveScope(pipeline, {}), facts), surveyedAt);
}

/** A run can be blocked with no step having failed, and its user needs the reason. */
async function blockedFailure({ catalog }: Workspace, runId: string): Promise<Failure | null> {
  const blocked = (await catalog.steps.list(runId)).find(({ status }) => status === 'blocked');
  return blocked ? { type: 'data', message: `${stepId(blocked)} is blocked: ${blocked.reason}.` } : null;
}

export async function closeRun(
  worker: WorkerContext,
  surveys: RunSurveys,
  request: CloseRunRequest,
  attempt: Attempt,
): Promise<ClosedRun> {
  const workspace = worker.workspace();
  const { catalog } = workspace;
  const { runId } = request;
  await catalog.steps.fail(runId, request.failures);
  if (request.error === null) {
    await refreshStatuses(workspace, surveys.of(runId, workspace), runId).catch((error) =>
      attempt.log('warn', `The partitions' states could not be brought up to date: ${messageOf(error)}`),
    );
  }
  surveys.forget(runId);

  const { failed = 0, blocked = 0 } = (await catalog.runs.get(runId))?.stepCounts ?? {};
  const error = request.error ?? (failed === 0 && blocked > 0 ? await blockedFailure(workspace, runId) : null);
  const status = request.cancelled ? 'cancelled' : error || failed > 0 ? 'failed' : 'succeeded';
  const run = await catalog.runs.close(runId, status, error);
  const alerts = operationsOf(workspace.pipeline.config, process.env).receivers.length > 0;
  return { runId, status: run.status, stepCounts: run.stepCounts, error: run.error, alerts };
}
