// Builds many small partitions in one activity. Each has its own attempt, checks, logs and outcome.
import type { BatchOutcome, BatchRequest, StepOrder, StepRequest } from '@starloom/core';
import { measureTraffic } from '@starloom/lake';
import { policyOf } from '@starloom/planner';
import type { Attempt } from '../common/attempt.ts';
import { isOutOfMemory } from '../common/failures.ts';
import type { Workspace } from '../common/workspace.ts';
import { AttemptRecorder, recordOutcomes } from '../step/attempt-record.ts';
import { BatchClock, HandedBack } from '../step/batch-clock.ts';
import { resultOf, type Step } from '../step/step.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { attemptStep, type Shared } from './attempt-step.ts';
import { checkStepCode } from './code-version.ts';
import { inLockstep, type LockstepMember } from './lockstep.ts';

interface Member {
  readonly request: StepRequest;
  readonly attempt: Attempt;
  readonly recorder: AttemptRecorder;
  readonly stop: AbortController;
}

function memberFor(worker: WorkerContext, workspace: Workspace, run: BatchRequest, order: StepOrder, whole: Attempt) {
  const request = { runId: run.runId, codeVersion: run.codeVersion, ...order };
  const stop = new AbortController();
  const number = (order.earlierAttempts ?? 0) + whole.number;
  const { retries } = policyOf(workspace.pipeline.asset(order.asset));
  const attempt = { ...whole, number, limit: number + retries, signal: stop.signal };
  const recorder = new AttemptRecorder(workspace.catalog, request, worker.workerId, attempt, 'with its result');
  return { request, attempt, recorder, stop };
}

function turnsOf({ stop }: Member, batch: LockstepMember, clock: BatchClock): Pick<Step, 'batch' | 'inTurn'> {
  return {
    batch,
    inTurn: (work, run) =>
      batch.inTurn(async () => {
        if (work.kind !== 'check') clock.admit();
        return work.kind === 'query' ? clock.limit(work.rowsRead, stop, run) : run();
      }),
  };
}

/** Null if the run was cancelled. */
function outcomeOfFault({ recorder, stop }: Member, error: unknown, whole: Attempt): BatchOutcome | null {
  const handedBack = [error, stop.signal.reason].find((cause) => cause instanceof HandedBack);
  if (handedBack) return { status: handedBack.status };
  if (isOutOfMemory(error)) return { status: 'too large' };
  const failure = recorder.fail(error, whole.signal.aborted);
  if (failure === null) return null;
  if (!recorder.outcome?.willRetry) return { status: 'failed', error: failure };
  return { status: 'retry', spendsRetry: failure.waitsFor === undefined && !whole.signal.aborted };
}

export async function buildBatch(
  worker: WorkerContext,
  shared: Shared,
  request: BatchRequest,
  whole: Attempt,
): Promise<BatchOutcome[]> {
  const workspace = worker.workspace();
  const { catalog } = workspace;
  const oneOfEachAsset = new Map(request.steps.map((order) => [order.asset, order]));
  for (const order of oneOfEachAsset.values()) await checkStepCode(workspace, { ...request, ...order });
  shared.memory.followCode(request, workspace);
  const members = request.steps.map((order) => memberFor(worker, workspace, request, order, whole));
  await catalog.steps.progress(...members.map(({ recorder }) => recorder.record));

  const stopAll = () => {
    for (const { stop } of members) stop.abort(whole.signal.reason);
  };
  if (whole.signal.aborted) stopAll();
  whole.signal.addEventListener('abort', stopAll, { once: true });

  // Two engines cannot share a memory limit, so batches have theirs only while the other is idle.
  const engine = (shared.gate.hasLoneSteps ? undefined : worker.batchEngine) ?? worker.engine;
  const clock = new BatchClock();
  let built = 0;
  async function build(member: Member, batch: LockstepMember): Promise<BatchOutcome | null> {
    const { recorder } = member;
    const turns = turnsOf(member, batch, clock);
    const beginChecking = () => whole.reportProgress?.({ built: ++built, steps: members.length });
    const { result, traffic } = await measureTraffic(() =>
      Promise.allSettled([attemptStep({ ...worker, engine }, workspace, shared, member, turns, beginChecking)]),
    );
    recorder.traffic = traffic;
    if (result[0].status === 'rejected') return outcomeOfFault(member, result[0].reason, whole);
    recorder.succeed(result[0].value);
    return resultOf(result[0].value);
  }
  const outcomes = await shared.gate
    .share(() => inLockstep(members, build))
    .finally(() => whole.signal.removeEventListener('abort', stopAll));

  const recorders = members.map(({ recorder }) => recorder);
  await recordOutcomes(catalog, recorders, whole.signal);
  const handedBack = recorders.flatMap(({ outcome, record }) => (outcome ? [] : [record]));
  if (handedBack.length > 0) await catalog.steps.withdraw(...handedBack);
  if (!outcomes.every((outcome) => outcome !== null)) throw whole.signal.reason;
  return outcomes;
}
