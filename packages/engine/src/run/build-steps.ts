// The work of both activities that build: one attempt at each of a list of steps, with its own logs and outcome.
import { allEnded, type BatchOutcome, groupBy, type StepRequest } from '@starloom/core';
import { measureTraffic } from '@starloom/lake';
import { policyOf } from '@starloom/planner';
import type { Attempt } from '../common/attempt.ts';
import { isOutOfMemory } from '../common/failures.ts';
import { AttemptRecorder, recordOutcomes } from '../step/attempt-record.ts';
import type { MemoryGate } from '../step/memory-gate.ts';
import { batchTurns, loneTurns } from '../step/turns.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { attemptAsset } from './attempt-asset.ts';
import { checkStepCode } from './code-version.ts';
import { checkWorkerSurvived } from './lost-worker.ts';
import type { RunMemory } from './run-memory.ts';

/** A lone step that runs out of memory starts again with the whole budget. One in a batch is handed back instead. */
function runAlone(gate: MemoryGate, lone: AttemptRecorder, run: () => Promise<unknown>): Promise<void> {
  async function runOnce(): Promise<void> {
    lone.fault = undefined;
    await run();
    throwIfOutOfMemory(lone);
  }
  const crowded = () => lone.log.info('Out of memory: starting again alone and on disk, and on one thread if need be.');
  return gate.run(runOnce, crowded).catch((error) => lone.fail(error));
}

function throwIfOutOfMemory({ fault }: AttemptRecorder): void {
  if (fault && isOutOfMemory(fault.error)) throw fault.error;
}

export async function buildSteps(
  { worker, memory, gate }: { readonly worker: WorkerContext; readonly memory: RunMemory; readonly gate: MemoryGate },
  requests: readonly StepRequest[],
  whole: Attempt,
  { isBatched }: { readonly isBatched: boolean },
): Promise<BatchOutcome[]> {
  const workspace = worker.workspace();
  const { catalog, pipeline } = workspace;
  const { signal } = whole;
  for (const request of new Map(requests.map((one) => [one.asset, one])).values()) {
    await checkStepCode(workspace, request);
    if (request.afterSilence) await checkWorkerSurvived(catalog, request);
    memory.followCode(request, workspace);
  }
  const recorders = requests.map((request) => {
    const { retries } = policyOf(pipeline.asset(request.asset));
    // Temporal counts a lone step's attempts, and the workflow those of a step in a batch.
    const number = whole.number + (isBatched ? (request.earlierAttempts ?? 0) : 0);
    const limit = isBatched ? number + retries : (whole.limit ?? retries + 1);
    return new AttemptRecorder(catalog, request, worker.workerId, { ...whole, number, limit }, isBatched);
  });
  await catalog.steps.progress(...recorders.map(({ record }) => record));

  const stopAll = () => {
    for (const { stop } of recorders) stop.abort(signal.reason);
  };
  if (signal.aborted) stopAll();
  signal.addEventListener('abort', stopAll, { once: true });
  let built = 0;
  const onBuilt = () => whole.reportProgress?.({ built: ++built, steps: requests.length });
  const context = { ...worker, workspace, memory, turnsOf: isBatched ? batchTurns(onBuilt) : loneTurns(gate) };
  const byAsset = [...groupBy(recorders, ({ request }) => request.asset).values()];
  // Until the measuring ends, the cache keeps the files that the steps were given.
  const run = () => measureTraffic(() => allEnded(byAsset.map((own) => attemptAsset(context, own))));
  const lone = isBatched ? undefined : recorders[0];
  await (lone ? runAlone(gate, lone, run) : gate.beside(run)).finally(() =>
    signal.removeEventListener('abort', stopAll),
  );

  const outcomes = recorders.map((recorder) => recorder.close());
  // A lone step waits for half of its time limit at most, so that waiting does not turn a success into a timeout.
  const waitMs = lone && (lone.fault ? 0 : policyOf(pipeline.asset(lone.request.asset)).timeoutMs / 2);
  await recordOutcomes(catalog, recorders, signal, waitMs).catch((error) => {
    // On a full disk the catalog may fail too; the failure itself matters more, and the workflow reports it again.
    if (!lone || outcomes[0]?.status !== 'failed') throw error;
  });
  const handedBack = recorders.flatMap(({ outcome, record }) => (outcome ? [] : [record]));
  if (handedBack.length > 0) await catalog.steps.withdraw(...handedBack);
  if (!outcomes.every((outcome) => outcome !== null)) throw signal.reason;
  return outcomes;
}
