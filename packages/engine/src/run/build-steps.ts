// The work of both activities that build: one attempt at each of a list of steps, with its own logs and outcome.
import {
  type BatchOutcome,
  type BatchRequest,
  groupBy,
  StarloomError,
  type StepRequest,
  type StepResult,
} from '@starloom/core';
import { measureTraffic } from '@starloom/lake';
import { policyOf } from '@starloom/planner';
import type { Attempt } from '../common/attempt.ts';
import { isOutOfMemory } from '../common/failures.ts';
import { AttemptRecorder, recordOutcomes } from '../step/attempt-record.ts';
import type { MemoryGate } from '../step/memory-gate.ts';
import { resultOf, type Step } from '../step/step.ts';
import { BatchTurns, HandedBack } from '../step/turns.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { attemptAsset, type StepAttempt } from './attempt-asset.ts';
import { checkStepCode } from './code-version.ts';
import { checkWorkerSurvived } from './lost-worker.ts';
import type { RunMemory } from './run-memory.ts';

/** A worker, and what all of its steps share. */
export interface Builder {
  readonly worker: WorkerContext;
  readonly memory: RunMemory;
  readonly gate: MemoryGate;
}

type Turns = (stop: AbortController) => Pick<Step, 'isBatched' | 'admit' | 'inTurn'>;

function loneTurns(gate: MemoryGate): Turns {
  return ({ signal }) => ({
    isBatched: false,
    admit() {},
    inTurn: (work, run) => (work.kind === 'query' ? gate.inTurn(work.rowsRead, signal, run) : run()),
  });
}

function batchTurns({ reportProgress }: Attempt, steps: number): Turns {
  const turns = new BatchTurns();
  let built = 0;
  return (stop) => ({
    isBatched: true,
    admit: () => turns.admit(),
    async inTurn(work, run) {
      const result = await turns.take(work, stop, run);
      if (work.kind !== 'check') reportProgress?.({ built: ++built, steps });
      return result;
    },
  });
}

/** Null if the run was cancelled. */
function outcomeOf({ recorder, result, signal, turns }: StepAttempt): BatchOutcome | null {
  if (result === null) throw new Error('A step was lost between two stages.');
  if ('ending' in result) {
    recorder.succeed(result.ending);
    return resultOf(result.ending);
  }
  const handedBack = [result.error, signal.reason].find((cause) => cause instanceof HandedBack);
  if (handedBack) return { status: handedBack.status };
  if (turns.isBatched && isOutOfMemory(result.error)) return { status: 'too large' };
  const error = recorder.fail(result.error, result.wasStopped);
  if (error === null) return null;
  // Temporal retries a lone step by the type of its error.
  if (!turns.isBatched || !recorder.outcome?.willRetry) return { status: 'failed', error };
  return { status: 'retry', spendsRetry: error.waitsFor === undefined && !result.wasStopped };
}

/** A lone step that runs out of memory starts again with the whole budget. One in a batch is handed back instead. */
async function runAlone(gate: MemoryGate, lone: StepAttempt, run: () => Promise<unknown>): Promise<void> {
  const ranOut = async () => {
    await run();
    if (lone.result && 'error' in lone.result && isOutOfMemory(lone.result.error)) throw lone.result.error;
  };
  const crowded = () =>
    lone.recorder.log.info('Out of memory: starting again alone and on disk, and on one thread if need be.');
  await gate.run(ranOut, crowded).catch((error) => {
    lone.result = { error, wasStopped: lone.signal.aborted };
  });
}

async function buildSteps(
  { worker, memory, gate }: Builder,
  requests: readonly StepRequest[],
  whole: Attempt,
  isBatched: boolean,
): Promise<BatchOutcome[]> {
  const workspace = worker.workspace();
  const { catalog, pipeline } = workspace;
  for (const request of new Map(requests.map((one) => [one.asset, one])).values()) {
    await checkStepCode(workspace, request);
    if (request.afterSilence) await checkWorkerSurvived(catalog, request);
    memory.followCode(request, workspace);
  }
  const turnsOf = isBatched ? batchTurns(whole, requests.length) : loneTurns(gate);
  const stops: AbortController[] = [];
  const attempts = requests.map((request): StepAttempt => {
    const { retries } = policyOf(pipeline.asset(request.asset));
    // Temporal counts a lone step's attempts, and the workflow those of a step in a batch.
    const number = whole.number + (isBatched ? (request.earlierAttempts ?? 0) : 0);
    const limit = isBatched ? number + retries : (whole.limit ?? retries + 1);
    const reports = isBatched ? 'with its result' : 'as it goes';
    const recorder = new AttemptRecorder(catalog, request, worker.workerId, { ...whole, number, limit }, reports);
    const stop = new AbortController();
    stops.push(stop);
    return { request, recorder, signal: stop.signal, turns: turnsOf(stop), result: null };
  });
  await catalog.steps.progress(...attempts.map(({ recorder }) => recorder.record));

  const stopAll = () => {
    for (const stop of stops) stop.abort(whole.signal.reason);
  };
  if (whole.signal.aborted) stopAll();
  whole.signal.addEventListener('abort', stopAll, { once: true });
  // Two engines cannot share a memory limit, so batches have theirs only while the other is idle.
  const engine = (isBatched && !gate.hasLoneSteps && worker.batchEngine) || worker.engine;
  const byAsset = [...groupBy(attempts, ({ request }) => request.asset).values()];
  // Until the measuring ends, the cache keeps the files that the steps were given.
  const run = () =>
    measureTraffic(() =>
      Promise.all(byAsset.map((own) => attemptAsset({ ...worker, engine }, workspace, memory, own))),
    );
  const lone = isBatched ? undefined : attempts[0];
  await (lone ? runAlone(gate, lone, run) : gate.beside(run)).finally(() =>
    whole.signal.removeEventListener('abort', stopAll),
  );

  const outcomes = attempts.map(outcomeOf);
  const recorders = attempts.map(({ recorder }) => recorder);
  if (lone?.result && 'error' in lone.result) {
    // On a full disk the catalog may fail too; the failure itself matters more, and the workflow reports it again.
    await recordOutcomes(catalog, recorders, whole.signal, 0).catch((error) => outcomes[0] || Promise.reject(error));
  } else {
    // Half of a lone step's time limit at most, so that waiting does not turn a success into a timeout.
    const waitMs = lone && policyOf(pipeline.asset(lone.request.asset)).timeoutMs / 2;
    await recordOutcomes(catalog, recorders, whole.signal, waitMs);
  }
  const handedBack = recorders.flatMap(({ outcome, record }) => (outcome ? [] : [record]));
  if (handedBack.length > 0) await catalog.steps.withdraw(...handedBack);
  if (!outcomes.every((outcome) => outcome !== null)) throw whole.signal.reason;
  return outcomes;
}

export function buildBatch(builder: Builder, { steps, runId, codeVersion }: BatchRequest, attempt: Attempt) {
  return buildSteps(
    builder,
    steps.map((order) => ({ runId, codeVersion, ...order })),
    attempt,
    true,
  );
}

export async function buildPartition(builder: Builder, request: StepRequest, attempt: Attempt): Promise<StepResult> {
  const [outcome] = await buildSteps(builder, [request], attempt, false);
  if (outcome?.status === 'failed') throw new StarloomError(outcome.error.type, outcome.error.message, outcome.error);
  if (outcome && 'rows' in outcome) return outcome;
  throw new Error('A lone step was handed back, as only those of a batch may be.');
}
