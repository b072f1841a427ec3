import { makePlan, nextBatch, type PlanRequest, type RunRecord, StarloomError, type StepBatch } from '@starloom/core';
import { checkInput } from '../planning/check-input.ts';
import { scopeOf } from '../planning/plan-now.ts';
import type { WorkerContext } from '../worker-context.ts';
import type { Workspace } from '../workspace.ts';
import { workspaceFor } from './code-version.ts';
import { readOutcomes, recordStatuses } from './outcomes.ts';
import type { RunSurveys } from './surveys.ts';

const LEAST_PARALLELISM = 16;

async function getRun({ catalog }: Workspace, runId: string): Promise<RunRecord> {
  const run = await catalog.runs.get(runId);
  if (run) return run;
  throw new StarloomError('usage', `The catalog has no run ${runId}. Give every worker the same STARLOOM_CATALOG.`);
}

/** Records what the run has left to do, and returns the part that can be started. */
export async function planRun(worker: WorkerContext, surveys: RunSurveys, request: PlanRequest): Promise<StepBatch> {
  const workspace = workspaceFor(worker, request);
  const { catalog, pipeline, lake } = workspace;
  const { runId } = request;
  await catalog.steps.fail(runId, request.failures);

  const run = await getRun(workspace, runId);
  const scope = await scopeOf(workspace, run.selection);
  const survey = surveys.of(runId, workspace);
  const isFirst = Object.values(run.stepCounts).every((count) => count === 0);
  const inputWarnings = isFirst ? await checkInput(workspace, survey, scope) : [];

  // Outcomes before manifests: a step that ends in between then looks fresh, rather than done with nothing to show.
  const plannedAt = Date.now();
  const outcomes = await readOutcomes(catalog, runId);
  const plan = makePlan(pipeline, scope, await survey.facts(scope.assets, outcomes), outcomes);
  if (isFirst) {
    if (plan.steps.length > 0) await lake.assertWritable();
    const entry = { runId, asset: null, partition: null, at: Date.now(), level: 'warn' } as const;
    await catalog.logs.append([...inputWarnings, ...plan.warnings].map((message) => ({ ...entry, message })));
  }

  await catalog.steps.plan(
    runId,
    plan.steps.map(({ node, action, reason }) => ({
      asset: node.asset.name,
      partition: node.partition,
      status: action === 'blocked' ? 'blocked' : 'queued',
      reason,
    })),
  );
  await recordStatuses(catalog, plan, plannedAt);

  const workers = (await catalog.deployment.workers()).filter(({ taskQueue }) => taskQueue === run.taskQueue);
  return {
    ...nextBatch(plan),
    parallelism: Math.max(LEAST_PARALLELISM, 2 * worker.slots * workers.length),
    stepCounts: (await getRun(workspace, runId)).stepCounts,
  };
}
