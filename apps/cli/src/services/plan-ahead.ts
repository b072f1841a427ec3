// Plans a run in the command itself, with the functions that its workflow would call. One that has nothing to do ends here.
import { newRunId, queueRun } from '@starloom/client/queue-run';
import { systemUser } from '@starloom/client/system-user';
import { forgetDeadWorkers } from '@starloom/client/workers';
import { operationsOf, parseSelection, type RunRecord, recallCheck, type Selection } from '@starloom/core';
import { type Attempt, runVersion } from '@starloom/engine';
import { pruneRuns, type WorkerCore } from '@starloom/worker/core';

function attemptUntil(signal: AbortSignal): Attempt {
  return { number: 1, limit: undefined, scheduledAt: Date.now(), signal, log() {}, interruption: () => null };
}

/** Leaves the run open if it has steps. */
async function planAndClose(core: WorkerCore, runId: string, interrupt: AbortSignal): Promise<void> {
  const { runner, context } = core;
  const request = { runId, codeVersion: runVersion(context.workspace()), failures: [] };
  const page = await runner.planRun(request, attemptUntil(interrupt)).catch((error) => {
    if (!interrupt.aborted) throw error;
  });
  if (page && !interrupt.aborted) {
    core.keepPlan(runId, page);
    if (page.more || Object.values(page.stepCounts).some((count) => count > 0)) return;
  }
  if (interrupt.aborted) await context.workspace().catalog.runs.setCancelledBy(runId, systemUser());
  const closing = attemptUntil(new AbortController().signal);
  const { alerts } = await runner.closeRun({ runId, failures: [], cancelled: interrupt.aborted, error: null }, closing);
  if (alerts) await runner.sendAlerts({ runId }, closing);
}

/** Records a run and plans it. If it comes back still queued, its workflow has to be started. */
export async function planAhead(core: WorkerCore, given: Selection, interrupt: AbortSignal): Promise<RunRecord> {
  const { catalog, pipeline } = core.context.workspace();
  const operations = operationsOf(pipeline.config, process.env);
  const selection = parseSelection(given);
  // A worker announces its code only once DuckDB has found no fault in it.
  if (!recallCheck(pipeline, await catalog.deployment.current())) await core.checkSql();
  await forgetDeadWorkers(catalog, await catalog.deployment.workers());
  await core.presence.announce(null);
  const queued = await queueRun(catalog, { id: newRunId(), trigger: 'cli', selection, taskQueue: core.taskQueue });
  // After a fault the workflow takes over, since it knows what to wait for, what to try again and how to fail a run.
  await planAndClose(core, queued.id, interrupt).catch(() => {});
  const run = (await catalog.runs.get(queued.id).catch(() => null)) ?? queued;
  // The next command tries again.
  if (run.status === 'succeeded' && core.leads) await pruneRuns(catalog, operations, interrupt).catch(() => {});
  return run;
}
