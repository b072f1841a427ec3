import type { PlanRequest, StepPage } from '@starloom/core';
import type { Attempt } from '../common/attempt.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { versionOf } from './asset-version.ts';
import { checkPlanCode, runVersion } from './code-version.ts';
import { planRun } from './plan-run.ts';
import { hasOnlyRelearned } from './relearn.ts';
import type { RunMemory } from './run-memory.ts';

const MOVED = 'The pipeline was deployed anew, so the run was planned again with the new code.';
const LEARNED = 'A Python table has new columns, so the run was planned again.';

/** Plans a run with this worker's code, if it may, and marks each step with the version of its asset. */
export async function planWithCode(
  worker: WorkerContext,
  memory: RunMemory,
  request: PlanRequest,
  attempt: Attempt,
): Promise<StepPage> {
  const workspace = worker.workspace();
  const { catalog, pipeline } = workspace;
  const { runId } = request;
  await checkPlanCode(workspace, request);
  const codeVersion = runVersion(workspace);
  if (request.mayChangeCode) memory.forget(runId);
  memory.followCode({ runId, codeVersion }, workspace);
  await catalog.steps.fail(runId, request.failures);

  const page = await planRun(worker, workspace, memory, request, attempt);
  const versions = new Map(Object.keys(page.policies).map((name) => [name, versionOf(pipeline, pipeline.asset(name))]));
  const steps = page.steps.map(({ order, ...step }) => ({
    ...step,
    order: { ...order, version: versions.get(order.asset) ?? '' },
  }));
  if (codeVersion === request.codeVersion) return { ...page, steps };
  const message = hasOnlyRelearned(pipeline, request) ? LEARNED : MOVED;
  await catalog.logs.append([{ runId, asset: null, partition: null, at: Date.now(), level: 'info', message }]);
  return { ...page, steps, newCodeVersion: codeVersion };
}
