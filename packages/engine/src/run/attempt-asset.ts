import { allEnded, groupBy, type StepRequest, stepId } from '@starloom/core';
import { closeResources, type Machine, openResources, type StepResources } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';
import { kindOfStep } from '../kinds/kind-of-step.ts';
import { publishersOf } from '../publish/publishers.ts';
import type { AttemptRecorder } from '../step/attempt-record.ts';
import { CommitGroup } from '../step/commit-group.ts';
import { runSteps } from '../step/run-steps.ts';
import type { Step } from '../step/step.ts';
import type { TurnsOf } from '../step/turns.ts';
import type { RunMemory } from './run-memory.ts';
import { targetOf } from './run-target.ts';

/** Gives each of one asset's steps a connection and scratch space, and runs them. Their recorders get the results. */
export async function attemptAsset(
  { workspace, memory, turnsOf, ...machine }: Machine & { workspace: Workspace; memory: RunMemory; turnsOf: TurnsOf },
  recorders: readonly AttemptRecorder[],
): Promise<void> {
  const opened: StepResources[] = [];
  async function open({ request, stop }: AttemptRecorder): Promise<StepResources> {
    const resources = await openResources(machine, { ...workspace, runId: request.runId, signal: stop.signal });
    opened.push(resources);
    return resources;
  }

  /** A companion has the `recorder` of the step that asked for it, and leaves its warnings and its result there. */
  function stepOf(recorder: AttemptRecorder, resources: StepResources, seen: Step['seen'], request: StepRequest): Step {
    const own = request === recorder.request ? recorder : null;
    const result = own ?? recorder.addCompanion(request.partition);
    const group = new CommitGroup({ id: stepId(request), onFailure: (error) => own?.fail(error) });
    return {
      ...resources,
      ...turnsOf(recorder.stop),
      request,
      attempt: recorder.record.attempt,
      seen,
      previous: seen.get(request.partition),
      listing: memory.listing(request.runId, workspace),
      kept: memory.keptVersions(request.runId, workspace),
      cache: memory.cache(request.runId, machine),
      log: own?.log ?? { info() {}, warn: (message) => recorder.log.warn(`${stepId(request)}: ${message}`) },
      group,
      isCompanion: own === null,
      companion: async (partition) =>
        stepOf(recorder, await open(recorder), seen, {
          ...recorder.request,
          partition,
          action: 'build',
          repair: false,
        }),
      async tryTo(work) {
        const [done] = group.hasFailed ? [] : await Promise.allSettled([recorder.measure(work)]);
        if (done?.status === 'rejected') group.fail(done.reason);
        return done?.status === 'fulfilled' ? [done.value] : [];
      },
      end: (ending) => Object.assign(result, { ending }),
      beginChecking: async () => own?.begin('checkingAt'),
      beginPublishing: async () => own?.begin('publishingAt'),
      recordReuse: (origin) => own?.reuse(origin),
      recordChecks: (checks, metrics) => Object.assign(result, { checks, metrics }),
    };
  }

  try {
    const all = await allEnded(recorders.map(async (recorder) => ({ recorder, resources: await open(recorder) })));
    const [first] = all;
    if (!first) return;
    const { runId, asset: name } = first.recorder.request;
    const asset = workspace.pipeline.asset(name);
    // A run that an earlier release planned reaches this worker with no plan of its own.
    await memory.prepareOnce(runId, () => targetOf(workspace.lake).prepare(first.resources));
    const seen = await workspace.lake.head(asset.name);
    const steps = all.map(({ recorder, resources }) => stepOf(recorder, resources, seen, recorder.request));
    for (const [kind, list] of groupBy(steps, (step) => kindOfStep(step, asset)))
      await runSteps(list, asset, kind, publishersOf(workspace.lake));
  } catch (error) {
    for (const recorder of recorders) recorder.fail(error);
  } finally {
    await Promise.allSettled(opened.map(closeResources));
  }
}
