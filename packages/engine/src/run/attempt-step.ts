import { type StepRequest, sharedOnce } from '@starloom/core';
import type { Attempt } from '../common/attempt.ts';
import { withResources } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';
import { prepareLake } from '../prepare/prepare-lake.ts';
import type { AttemptRecorder } from '../step/attempt-record.ts';
import type { MemoryGate } from '../step/memory-gate.ts';
import type { Step, StepEnding } from '../step/step.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { perform } from './perform.ts';
import type { RunMemory } from './run-memory.ts';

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

const readHead = sharedOnce('list', ({ lake, request }: Workspace & Pick<StepAttempt, 'request'>) =>
  lake.head(request.asset),
);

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
  return withResources(worker, { ...workspace, runId, signal: attempt.signal }, async (resources) => {
    // A run that an earlier release planned reaches this worker with no plan of its own.
    await memory.prepareOnce(runId, () => prepareLake(resources));
    const seen = await readHead(turns.batch, request.asset, { ...workspace, request });
    let publishing: Promise<void> | undefined;
    return perform({
      ...resources,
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
