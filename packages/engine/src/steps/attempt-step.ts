import type { StepRequest } from '@starloom/core';
import type { Attempt } from '../attempt.ts';
import { withBench } from '../bench.ts';
import { prepareLake } from '../prepare/prepare-lake.ts';
import type { RunMemory } from '../runs/run-memory.ts';
import type { WorkerContext } from '../worker-context.ts';
import type { Workspace } from '../workspace.ts';
import type { AttemptRecorder } from './attempt-record.ts';
import type { MemoryGate } from './memory-gate.ts';
import { perform } from './perform.ts';
import type { Step, StepEnding } from './step.ts';

/** What all of a worker's steps share. */
export interface Shared {
  readonly memory: RunMemory;
  readonly gate: MemoryGate;
}

interface StepAttempt {
  readonly request: StepRequest;
  readonly attempt: Attempt;
  readonly recorder: AttemptRecorder;
}

/** Gives a step what it works with, and does it: builds in scratch space, checks and publishes. */
export function attemptStep(
  worker: WorkerContext,
  workspace: Workspace,
  { memory }: Shared,
  { request, attempt, recorder }: StepAttempt,
  turns: Pick<Step, 'batch' | 'inTurn'>,
  onBuilt?: () => void,
): Promise<StepEnding> {
  const { runId } = request;
  return withBench(worker, { ...workspace, runId, signal: attempt.signal }, async (bench) => {
    // A run that an earlier release planned reaches this worker with no plan of its own.
    await memory.prepareOnce(runId, () => prepareLake(bench));
    const seen = await workspace.lake.head(request.asset);
    let publishing: Promise<void> | undefined;
    return perform({
      ...bench,
      ...turns,
      request,
      attempt: attempt.number,
      seen,
      previous: seen.get(request.partition),
      listing: memory.listing(runId, workspace),
      kept: memory.keptVersions(runId, workspace),
      log: recorder.log,
      beginChecking() {
        onBuilt?.();
        return recorder.begin('checkingAt');
      },
      beginPublishing: () => (publishing ??= recorder.begin('publishingAt')),
      recordReuse: (origin) => recorder.reuse(origin),
      recordChecks: (checks, metrics) => Object.assign(recorder, { checks, metrics }),
    });
  });
}
