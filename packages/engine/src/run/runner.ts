import { operationsOf, type RunActivities, StarloomError } from '@starloom/core';
import type { Attempt } from '../common/attempt.ts';
import { alertOnRun } from '../operations/alerts/alert-on-run.ts';
import { decideTick } from '../operations/schedules/decide-tick.ts';
import { MemoryGate } from '../step/memory-gate.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { buildSteps } from './build-steps.ts';
import { closeRun } from './close-run.ts';
import { openRun } from './open-run.ts';
import { checkProject, checkRunIsKnown } from './own-project.ts';
import { planWithCode } from './plan-with-code.ts';
import { previewPlan } from './preview-plan.ts';
import { RunMemory } from './run-memory.ts';

/** The work behind each of a run's activities. */
export type Runner = {
  readonly [Name in keyof RunActivities]: (
    request: Parameters<RunActivities[Name]>[0],
    attempt: Attempt,
  ) => ReturnType<RunActivities[Name]>;
};

export function createRunner(worker: WorkerContext): Runner {
  const memory = new RunMemory(worker.firstListing);
  const builder = { worker, memory, gate: new MemoryGate(worker.engine) };
  return {
    openRun: (request) => openRun(worker, request),
    planRun: (request, attempt) => planWithCode(worker, memory, request, attempt),
    async buildPartition(request, attempt) {
      const [outcome] = await buildSteps(builder, [request], attempt, { isBatched: false });
      if (outcome?.status === 'failed')
        throw new StarloomError(outcome.error.type, outcome.error.message, outcome.error);
      if (outcome && 'rows' in outcome) return outcome;
      throw new Error('A lone step was handed back, as only those of a batch may be.');
    },
    buildBatch({ steps, runId, codeVersion }, attempt) {
      const requests = steps.map((order) => ({ runId, codeVersion, ...order }));
      return buildSteps(builder, requests, attempt, { isBatched: true });
    },
    async recordFailures({ runId, failures }) {
      await checkRunIsKnown(worker.workspace(), runId);
      await worker.workspace().catalog.steps.fail(runId, failures);
    },
    async recordPause({ runId, paused }) {
      await checkRunIsKnown(worker.workspace(), runId);
      await worker.workspace().catalog.runs.setPaused(runId, paused);
    },
    closeRun: (request, attempt) => closeRun(worker, memory, request, attempt),
    async previewPlan({ selection, project }) {
      checkProject(worker.workspace(), project);
      return previewPlan(worker.workspace(), selection);
    },
    async decideTick(request, attempt) {
      checkProject(worker.workspace(), request.project);
      return decideTick(worker, request, attempt);
    },
    async sendAlerts({ runId }) {
      await checkRunIsKnown(worker.workspace(), runId);
      const { catalog, pipeline } = worker.workspace();
      return alertOnRun(catalog, operationsOf(pipeline.config, process.env), pipeline.name, runId);
    },
  };
}
