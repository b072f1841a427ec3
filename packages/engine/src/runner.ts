import { operationsOf, type RunActivities } from '@starloom/core';
import { alertOnRun } from './alerts/alert-on-run.ts';
import type { Attempt } from './attempt.ts';
import { buildBatch } from './batches/build-batch.ts';
import { closeRun } from './runs/close-run.ts';
import { openRun } from './runs/open-run.ts';
import { checkProject, checkRunIsKnown } from './runs/own-project.ts';
import { planWithCode } from './runs/plan-with-code.ts';
import { previewPlan } from './runs/preview-plan.ts';
import { RunMemory } from './runs/run-memory.ts';
import { decideTick } from './schedules/decide-tick.ts';
import { buildPartition } from './steps/build-partition.ts';
import { MemoryGate } from './steps/memory-gate.ts';
import type { WorkerContext } from './worker-context.ts';

/** The work behind each of a run's activities. */
export type Runner = {
  readonly [Name in keyof RunActivities]: (
    request: Parameters<RunActivities[Name]>[0],
    attempt: Attempt,
  ) => ReturnType<RunActivities[Name]>;
};

export function createRunner(worker: WorkerContext): Runner {
  const memory = new RunMemory(worker.firstListing);
  const gate = new MemoryGate(worker.engine);
  return {
    openRun: (request) => openRun(worker, request),
    planRun: (request, attempt) => planWithCode(worker, memory, request, attempt),
    buildPartition: (request, attempt) => buildPartition(worker, { memory, gate }, request, attempt),
    buildBatch: (request, attempt) => buildBatch(worker, { memory, gate }, request, attempt),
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
