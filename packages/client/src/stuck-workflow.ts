// Temporal tries a workflow task that fails again for ever, and tells nobody. The run would just hang.
import type { Catalog } from '@starloom/catalog';
import type { RunRecord } from '@starloom/core';
import type { Client, WorkflowExecutionDescription } from '@temporalio/client';
import { ignoreMissing } from './connection.ts';
import { isPrivateQueue } from './workers.ts';

/** Starts the reason with which such a workflow is terminated. */
export const STUCK = "Temporal cannot go on with the run's workflow";

/** A task may fail once or twice by chance, as when a signal arrives just as the workflow ends. */
const STUCK_AT_ATTEMPT = 3;
/** During a deploy, an older worker fails the tasks of a run that a newer one has touched. */
const WAIT_FOR_ANOTHER_WORKER_MS = 300_000;
const EVENTS_READ = 100;
const MAX_CAUSE_CHARACTERS = 1000;

/** The history has only the first of the failures in a row. Null if that was a timeout, which a busy worker may recover from. */
async function firstFailure(client: Client, { workflowId, runId }: WorkflowExecutionDescription) {
  const { history } = await client.workflowService.getWorkflowExecutionHistoryReverse({
    namespace: client.options.namespace,
    execution: { workflowId, runId },
    maximumPageSize: EVENTS_READ,
  });
  const event = history?.events?.find(
    (one) => one.workflowTaskFailedEventAttributes ?? one.workflowTaskTimedOutEventAttributes,
  );
  const failed = event?.workflowTaskFailedEventAttributes;
  if (!failed) return null;
  const cause = (failed.failure?.message ?? `cause ${failed.cause}`).slice(0, MAX_CAUSE_CHARACTERS);
  return { cause: cause.replace(/\.$/, ''), atMs: 1000 * Number(event.eventTime?.seconds) };
}

/** Says why a workflow's task keeps failing, in the run's log too, and ends the workflow once no worker can mend that. */
export async function checkWorkflowTask(
  client: Client,
  catalog: Catalog,
  run: RunRecord,
  workflow: WorkflowExecutionDescription,
): Promise<string | null> {
  const attempt = workflow.raw.pendingWorkflowTask?.attempt ?? 0;
  if (workflow.status.name !== 'RUNNING' || attempt < STUCK_AT_ATTEMPT) return null;
  const failure = await firstFailure(client, workflow);
  if (failure && (isPrivateQueue(run.taskQueue) || Date.now() - failure.atMs > WAIT_FOR_ANOTHER_WORKER_MS)) {
    const reason = `${STUCK}: ${failure.cause}. What it built is kept, and the next run builds the rest.`;
    await client.workflow.getHandle(run.workflowId).terminate(reason).catch(ignoreMissing);
    return null;
  }
  const message = failure
    ? `${STUCK}: ${failure.cause}. Give every worker the newest Starloom. The run fails after ${WAIT_FOR_ANOTHER_WORKER_MS / 60_000} minutes of this.`
    : `${STUCK}: its task keeps timing out. See whether the workers are frozen or short of processor time.`;
  const logged = await catalog.logs.warnings(run.id, Number.MAX_SAFE_INTEGER);
  if (!logged.some((line) => line.message === message))
    await catalog.logs.append([
      { runId: run.id, asset: null, partition: null, at: Date.now(), level: 'warn', message },
    ]);
  return message;
}
