import { StarloomError, type StepRequest, type StepResult } from '@starloom/core';
import { measureTraffic } from '@starloom/lake';
import { policyOf } from '@starloom/planner';
import type { Attempt } from '../common/attempt.ts';
import { AttemptRecorder, recordOutcomes } from '../step/attempt-record.ts';
import { resultOf, type Step } from '../step/step.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { attemptStep, type Shared } from './attempt-step.ts';
import { checkStepCode } from './code-version.ts';
import { checkWorkerSurvived } from './lost-worker.ts';

/** One attempt at one partition, in an activity of its own. */
export async function buildPartition(
  worker: WorkerContext,
  shared: Shared,
  request: StepRequest,
  given: Attempt,
): Promise<StepResult> {
  const workspace = worker.workspace();
  const { catalog, pipeline } = workspace;
  await checkStepCode(workspace, request);
  if (request.afterSilence) await checkWorkerSurvived(catalog, request);
  shared.memory.followCode(request, workspace);
  const policy = policyOf(pipeline.asset(request.asset));
  const attempt = { ...given, limit: given.limit ?? policy.retries + 1 };
  const { signal } = attempt;
  const recorder = new AttemptRecorder(catalog, request, worker.workerId, attempt, 'as it goes');
  await catalog.steps.progress(recorder.record);

  const { gate } = shared;
  const turns: Pick<Step, 'batch' | 'inTurn'> = {
    batch: null,
    inTurn: (work, run) => (work.kind === 'query' ? gate.inTurn(work.rowsRead, signal, run) : run()),
  };
  const build = () => attemptStep(worker, workspace, shared, { request, attempt, recorder }, turns);
  const crowded = () =>
    recorder.log.info('Out of memory: starting again alone and on disk, and on one thread if need be.');
  const { result, traffic } = await measureTraffic(() => Promise.allSettled([gate.run(build, crowded)]));
  recorder.traffic = traffic;
  if (result[0].status === 'fulfilled') {
    recorder.succeed(result[0].value);
    // Half of the time limit at most, so that waiting does not turn a success into a timeout.
    await recordOutcomes(catalog, [recorder], signal, policy.timeoutMs / 2);
    return resultOf(result[0].value);
  }

  const failure = recorder.fail(result[0].reason, signal.aborted);
  const recorded = recordOutcomes(catalog, [recorder], signal, 0);
  if (failure === null) return recorded.then(() => Promise.reject(signal.reason));
  // On a full disk the catalog may fail too; the failure itself matters more, and the workflow reports it again.
  await recorded.catch(() => {});
  throw new StarloomError(failure.type, failure.message, failure);
}
