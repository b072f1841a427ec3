import { allEnded, groupBy, type StepRequest } from '@starloom/core';
import { measureTraffic, newMeter } from '@starloom/lake';
import { closeResources, openResources, type StepResources } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';
import { kindOfStep } from '../kinds/kind-of-step.ts';
import { prepareLake } from '../prepare/prepare-lake.ts';
import { publishersOf } from '../publish/publishers.ts';
import type { AttemptRecorder } from '../step/attempt-record.ts';
import { runSteps } from '../step/run-steps.ts';
import type { Step, StepEnding } from '../step/step.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import type { RunMemory } from './run-memory.ts';

export interface StepAttempt {
  readonly request: StepRequest;
  readonly recorder: AttemptRecorder;
  readonly signal: AbortSignal;
  readonly turns: Pick<Step, 'isBatched' | 'admit' | 'inTurn'>;
  /** Null until it has ended. */
  result: { readonly ending: StepEnding } | { readonly error: unknown; readonly wasStopped: boolean } | null;
}

function stepOf(attempt: StepAttempt, resources: StepResources, memory: RunMemory, seen: Step['seen']): Step {
  const { request, recorder, signal } = attempt;
  const meter = newMeter();
  return {
    ...resources,
    ...attempt.turns,
    request,
    attempt: recorder.record.attempt,
    seen,
    previous: seen.get(request.partition),
    listing: memory.listing(request.runId, resources),
    kept: memory.keptVersions(request.runId, resources),
    log: recorder.log,
    async tryTo(work) {
      const { result, traffic } = await measureTraffic(() => Promise.allSettled([work()]), meter);
      recorder.traffic = traffic;
      if (result[0].status === 'fulfilled') return [result[0].value];
      attempt.result = { error: result[0].reason, wasStopped: signal.aborted };
      return [];
    },
    beginChecking: () => recorder.begin('checkingAt'),
    beginPublishing: () => recorder.begin('publishingAt'),
    recordReuse: (origin) => recorder.reuse(origin),
    recordChecks: (checks, metrics) => Object.assign(recorder, { checks, metrics }),
  };
}

/** Gives each of one asset's steps a connection and scratch space, runs them, and notes the result of each. */
export async function attemptAsset(
  worker: WorkerContext,
  workspace: Workspace,
  memory: RunMemory,
  attempts: readonly StepAttempt[],
): Promise<void> {
  const opened = new Map<StepAttempt, StepResources>();
  const open = async (attempt: StepAttempt) => {
    attempt.result = null;
    const { request, signal } = attempt;
    const resources = await openResources(worker, { ...workspace, runId: request.runId, signal });
    opened.set(attempt, resources);
    return { attempt, resources };
  };
  try {
    const all = await allEnded(attempts.map(open));
    if (!all[0]) return;
    const { attempt: first, resources } = all[0];
    const asset = workspace.pipeline.asset(first.request.asset);
    // A run that an earlier release planned reaches this worker with no plan of its own.
    await memory.prepareOnce(resources.runId, () => prepareLake(resources));
    const seen = await workspace.lake.head(asset.name);
    const steps = new Map(all.map((one) => [stepOf(one.attempt, one.resources, memory, seen), one.attempt]));
    const publishers = asset.kind === 'table' ? publishersOf(workspace.lake) : [];
    for (const [kind, list] of groupBy(steps.keys(), (step) => kindOfStep(step, asset))) {
      for (const { step, ending } of await runSteps(list, asset, kind, publishers)) {
        const attempt = steps.get(step);
        if (attempt) attempt.result = { ending };
      }
    }
  } catch (error) {
    for (const attempt of attempts) attempt.result ??= { error, wasStopped: attempt.signal.aborted };
  } finally {
    await Promise.all([...opened.values()].map(closeResources));
  }
}
