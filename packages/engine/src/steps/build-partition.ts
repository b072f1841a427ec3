import { policyOf, StarloomError, type StepRequest, type StepResult } from '@starloom/core';
import { measureTraffic } from '@starloom/lake';
import type { Attempt } from '../attempt.ts';
import { withBench } from '../bench.ts';
import { toFailure } from '../failures.ts';
import { prepareLake } from '../prepare/prepare-lake.ts';
import { checkStepCode } from '../runs/code-version.ts';
import { checkWorkerSurvived } from '../runs/lost-worker.ts';
import type { RunMemory } from '../runs/run-memory.ts';
import type { WorkerContext } from '../worker-context.ts';
import type { Workspace } from '../workspace.ts';
import { AttemptRecorder } from './attempt-record.ts';
import type { MemoryGate } from './memory-gate.ts';
import { perform } from './perform.ts';
import { rowsOf } from './step.ts';

/** A step that is done waits this long to say so to a catalog that is down. After that it is run again. */
const RECORD_WAIT_MS = 300_000;

interface Shared {
  readonly memory: RunMemory;
  readonly gate: MemoryGate;
}

function attemptStep(
  worker: WorkerContext,
  workspace: Workspace,
  { memory, gate }: Shared,
  request: StepRequest,
  recorder: AttemptRecorder,
  attempt: Attempt,
) {
  const { runId } = request;
  const { signal } = attempt;
  return withBench(worker, { ...workspace, runId, signal }, async (bench) => {
    // A run that an earlier release planned reaches this worker with no plan of its own.
    await memory.prepareOnce(runId, () => prepareLake(bench));
    const seen = await workspace.lake.head(request.asset);
    let publishing: Promise<void> | undefined;
    return perform({
      ...bench,
      request,
      attempt: attempt.number,
      seen,
      previous: seen.get(request.partition),
      listing: memory.listing(runId, workspace),
      kept: memory.keptVersions(runId, workspace),
      log: recorder.log,
      inTurn: (rowsRead, work) => gate.inTurn(rowsRead, signal, work),
      beginChecking: () => recorder.begin('checkingAt'),
      beginPublishing: () => (publishing ??= recorder.begin('publishingAt')),
      recordReuse: (origin) => recorder.reuse(origin),
      recordChecks: (checks, metrics) => Object.assign(recorder, { checks, metrics }),
    });
  });
}

/** One attempt at one partition: build in scratch space, check, publish, record. */
export async function buildPartition(
  worker: WorkerContext,
  shared: Shared,
  request: StepRequest,
  attempt: Attempt,
): Promise<StepResult> {
  const workspace = worker.workspace();
  const { catalog, pipeline } = workspace;
  await checkStepCode(workspace, request);
  if (request.afterSilence) await checkWorkerSurvived(catalog, request);
  shared.memory.followCode(request, workspace);
  const policy = policyOf(pipeline.asset(request.asset));
  const recorder = new AttemptRecorder(catalog, request, worker.workerId, attempt);
  await recorder.start();

  const crowded = () =>
    recorder.log.info('Out of memory: starting again alone and on disk, and on one thread if need be.');
  const { result, traffic } = await measureTraffic(() =>
    shared.gate
      .run(() => attemptStep(worker, workspace, shared, request, recorder, attempt), crowded)
      .then(
        (ending) => ({ ending }),
        (error: unknown) => ({ error }),
      ),
  );
  recorder.traffic = traffic;
  if ('ending' in result) {
    const { ending } = result;
    // Half of the time limit at most, so that waiting does not turn a success into a timeout.
    await recorder.succeed(ending, Math.min(RECORD_WAIT_MS, policy.timeoutMs / 2));
    return ending === 'fresh' ? { status: 'skipped', rows: null } : { status: 'succeeded', rows: rowsOf(ending) };
  }

  const failure = attempt.signal.aborted ? attempt.interruption() : toFailure(result.error);
  if (failure === null) {
    await recorder.cancel();
    throw attempt.signal.reason;
  }
  // Where an attempt was stopped from outside, the workflow has the last word on its step.
  const attempts = attempt.limit ?? policy.retries + 1;
  const willRetry =
    attempt.signal.aborted ||
    failure.waitsFor !== undefined ||
    (failure.type === 'transient' && attempt.number < attempts);
  // On a full disk the catalog may fail too; the failure itself matters more, and the workflow reports it again.
  await recorder.fail(failure, willRetry).catch(() => {});
  throw new StarloomError(failure.type, failure.message, failure);
}
