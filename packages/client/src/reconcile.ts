import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalog } from '@starloom/catalog';
import { type Failure, isWorkerRecent, RENEW_WORKER_EVERY_MS, type RunRecord, type RunStatus } from '@starloom/core';
import {
  ApplicationFailure,
  type Client,
  TerminatedFailure,
  WorkflowFailedError,
  WorkflowNotFoundError,
} from '@temporalio/client';
import { ignoreMissing } from './connection.ts';
import { checkWorkflowTask, STUCK } from './stuck-workflow.ts';
import { forgetDeadWorkers, hasDied, isPrivateQueue, isWorkerAlive } from './workers.ts';

/** A run is recorded just before its workflow is started. */
const LAUNCH_GRACE_MS = 30_000;

type Ending = readonly [status: RunStatus, error: Failure | null];

const interrupted = (message: string): Ending => ['interrupted', { type: 'transient', message }];

const ENDINGS: Readonly<Record<string, Ending>> = {
  COMPLETED: ['succeeded', null],
  CANCELLED: ['cancelled', null],
  TIMED_OUT: interrupted('Its workflow timed out.'),
  LOST: interrupted('Temporal no longer has its workflow.'),
};

const ABANDONED = 'The process that was running it stopped. Run again to build what is left.';

/** A command plans its run before it starts the workflow, for however long that takes. */
export const isBeingPlanned = (run: RunRecord) => run.status === 'queued' && isPrivateQueue(run.taskQueue);

async function workflowStatus(client: Client, catalog: Catalog, run: RunRecord): Promise<string> {
  try {
    const workflow = await client.workflow.getHandle(run.workflowId).describe();
    const first = workflow.raw.workflowExecutionInfo?.firstRunId;
    // Its id now belongs to a later workflow.
    if (first && run.executionId && first !== run.executionId) return 'LOST';
    await checkWorkflowTask(client, catalog, run, workflow);
    return workflow.status.name;
  } catch (error) {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
    const isJustQueued = run.status === 'queued' && Date.now() - run.createdAt < LAUNCH_GRACE_MS;
    return isJustQueued || isBeingPlanned(run) ? 'STARTING' : 'LOST';
  }
}

/** A workflow cannot record its own failure when the catalog is down, or when only another project's workers answer. */
async function failedEnding(client: Client, run: RunRecord): Promise<Ending> {
  const cause = await client.workflow
    .getHandle(run.workflowId)
    .result()
    .catch((error) => (error instanceof WorkflowFailedError ? error.cause : Promise.reject(error)));
  if (cause instanceof TerminatedFailure) {
    const { message } = cause;
    return message.startsWith(STUCK)
      ? ['failed', { type: 'transient', message }]
      : interrupted('Its workflow was terminated.');
  }
  if (!(cause instanceof ApplicationFailure)) {
    return [
      'failed',
      { type: 'transient', message: "Its workflow failed before it could record why: see Temporal's history." },
    ];
  }
  const { type, message } = cause;
  return type === 'usage' || type === 'data' || type === 'resource'
    ? ['failed', { type, message }]
    : interrupted(message);
}

const needsItsWorker = (run: RunRecord, ownsServer: boolean) => ownsServer || isPrivateQueue(run.taskQueue);

/** Just after an outage of the catalog every worker's record is old. Those that are alive soon renew theirs. */
export async function awaitSilentWorkers(catalog: Catalog, ownsServer: boolean): Promise<void> {
  const silent = (await catalog.deployment.workers()).filter((worker) => !isWorkerRecent(worker) && !hasDied(worker));
  if (silent.length === 0) return;
  const atStake = (await catalog.runs.active()).filter((run) => needsItsWorker(run, ownsServer));
  if (atStake.some((run) => silent.some(({ taskQueue }) => taskQueue === run.taskQueue)))
    await sleep(2 * RENEW_WORKER_EVERY_MS);
}

/** `ownsServer`: on a home's own Temporal, no worker will come for a run whose worker is gone. */
export async function reconcileRuns(client: Client, catalog: Catalog, ownsServer: boolean): Promise<void> {
  const runs = await catalog.runs.active();
  const workers = await catalog.deployment.workers();
  const served = new Set(workers.filter(isWorkerAlive).map(({ taskQueue }) => taskQueue));
  for (const run of runs) {
    const status = await workflowStatus(client, catalog, run);
    let ending = status === 'FAILED' || status === 'TERMINATED' ? await failedEnding(client, run) : ENDINGS[status];
    if (!ending && !served.has(run.taskQueue) && needsItsWorker(run, ownsServer)) {
      if (status === 'RUNNING')
        await client.workflow.getHandle(run.workflowId).terminate(ABANDONED).catch(ignoreMissing);
      ending = interrupted(ABANDONED);
    }
    if (ending) await catalog.runs.close(run.id, ...ending);
  }
  await forgetDeadWorkers(catalog, workers);
}
