import { mkdirSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { policyOf, StarloomError, type StepRequest, type StepResult, stepId } from '@starloom/core';
import { measureTraffic, removeTree } from '@starloom/lake';
import type { Attempt } from '../attempt.ts';
import { toFailure } from '../failures.ts';
import { workspaceFor } from '../runs/code-version.ts';
import type { RunSurveys } from '../runs/surveys.ts';
import type { WorkerContext } from '../worker-context.ts';
import { AttemptRecorder } from './attempt-record.ts';
import { buildTable } from './build-table.ts';
import type { MemoryGate } from './memory-gate.ts';
import { stageSource } from './stage-source.ts';
import { outboxOf, removePartition, type Step, type StepEnding } from './step.ts';
import { writeSink } from './write-sink.ts';

interface Shared {
  readonly surveys: RunSurveys;
  readonly gate: MemoryGate;
}

function perform(step: Step): Promise<StepEnding> {
  if (step.request.action === 'remove') return removePartition(step);
  const asset = step.pipeline.asset(step.request.asset);
  switch (asset.kind) {
    case 'source':
      return stageSource(step, asset);
    case 'table':
      return buildTable(step, asset);
    case 'sink':
      return writeSink(step, asset);
  }
}

async function attemptStep(
  worker: WorkerContext,
  { surveys, gate }: Shared,
  request: StepRequest,
  recorder: AttemptRecorder,
  attempt: Attempt,
) {
  const workspace = workspaceFor(worker, request);
  const { signal } = attempt;
  const seen = await workspace.lake.snapshot({ asset: request.asset, partition: request.partition });
  const directory = mkdtempSync(join(worker.scratchDirectory, 'step-'));
  const outbox = outboxOf({ directory });
  mkdirSync(outbox);
  const db = await worker.engine.connect(signal);
  let publishing: Promise<void> | undefined;
  const beginPublishing = () => (publishing ??= recorder.begin('publishingAt'));
  try {
    return await perform({
      ...workspace,
      request,
      attempt: attempt.number,
      seen,
      survey: surveys.of(request.runId, workspace),
      engine: worker.engine,
      db,
      directory,
      log: recorder.log,
      signal,
      inTurn: (rowsRead, work) => gate.inTurn(rowsRead, signal, work),
      beginChecking: () => recorder.begin('checkingAt'),
      beginPublishing,
      recordChecks: (checks, metrics) => Object.assign(recorder, { checks, metrics }),
      async publish(publication) {
        signal.throwIfAborted();
        await beginPublishing();
        const publisher = { step: `${request.runId} ${stepId(request)}`, attempt: attempt.number, signal };
        return workspace.lake.publish(seen, { ...publication, directory: outbox }, publisher);
      },
    });
  } finally {
    await db.close();
    // Not waited for: the next step need not be held up, and the worker clears its scratch folder when it stops.
    removeTree(directory).catch(() => {});
  }
}

/** One attempt at one partition: build in scratch space, check, publish, record. */
export async function buildPartition(
  worker: WorkerContext,
  shared: Shared,
  request: StepRequest,
  attempt: Attempt,
): Promise<StepResult> {
  const { catalog, pipeline } = worker.workspace();
  const recorder = new AttemptRecorder(catalog, request, worker.workerId, attempt);
  await recorder.begin('startedAt');

  const crowded = () =>
    recorder.log.info('Out of memory: starting again alone and on disk, and on one thread if need be.');
  const { result, traffic } = await measureTraffic(() =>
    shared.gate
      .run(() => attemptStep(worker, shared, request, recorder, attempt), crowded)
      .then(
        (ending) => ({ ending }),
        (error: unknown) => ({ error }),
      ),
  );
  recorder.traffic = traffic;
  if ('ending' in result) {
    const { ending } = result;
    await recorder.succeed(ending);
    return ending === 'fresh' ? { status: 'skipped', rows: null } : { status: 'succeeded', rows: ending?.rows ?? null };
  }

  const failure = attempt.signal.aborted ? attempt.interruption() : toFailure(result.error);
  if (failure === null) {
    await recorder.cancel();
    throw attempt.signal.reason;
  }
  // Where an attempt was stopped from outside, the workflow has the last word on its step.
  const attempts = attempt.limit ?? policyOf(pipeline.asset(request.asset)).retries + 1;
  const willRetry = attempt.signal.aborted || (failure.type === 'transient' && attempt.number < attempts);
  // On a full disk the catalog may fail too; the failure itself matters more, and the workflow reports it again.
  await recorder.fail(failure, willRetry).catch(() => {});
  throw new StarloomError(failure.type, failure.message, failure);
}
