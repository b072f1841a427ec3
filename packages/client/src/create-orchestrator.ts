import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalog } from '@starloom/catalog';
import {
  isActive,
  isStarloomError,
  MATERIALIZE_WORKFLOW,
  type PlanPreview,
  PREVIEW_WORKFLOW,
  parseSelection,
  type RunRecord,
  type Selection,
  StarloomError,
} from '@starloom/core';
import { type Client, WorkflowExecutionAlreadyStartedError } from '@temporalio/client';
import { createTemporalClient, ignoreMissing, temporalConfig, unreachable, workflowError } from './connection.ts';
import { destinationOf, type StatedDestination } from './destination.ts';
import type { LaunchSettings, Orchestrator } from './orchestrator.ts';
import { newRunId, queueRun } from './queue-run.ts';
import { awaitSilentWorkers, isBeingPlanned, reconcileRuns } from './reconcile.ts';
import { createSchedules } from './schedules/schedules.ts';
import { checkWorkflowTask } from './stuck-workflow.ts';
import { systemUser } from './system-user.ts';
import { isPrivateQueue, liveWorkers } from './workers.ts';

const REQUEST_TIMEOUT_MS = 10_000;
const HEALTH_TIMEOUT_MS = 2000;
const POLL_EVERY_MS = 1000;
const CANCEL_AGAIN_AFTER_MS = 100;

export interface OrchestratorSettings extends StatedDestination {
  readonly catalog: Catalog;
  /** The home's own server. Without it, the standard `TEMPORAL_*` variables say where Temporal is. */
  readonly localAddress?: string | undefined;
  /** Also close the runs on a shared queue that has no worker, rather than let them wait for one. */
  readonly closesWorkerless?: boolean | undefined;
}

export function createOrchestrator(settings: OrchestratorSettings): Orchestrator & { readonly client: Client } {
  const { catalog } = settings;
  const config = temporalConfig(settings.localAddress);
  const client = createTemporalClient(config);

  async function ask<Result>(request: () => Promise<Result>, timeoutMs = REQUEST_TIMEOUT_MS): Promise<Result> {
    try {
      return await client.withDeadline(Date.now() + timeoutMs, request);
    } catch (error) {
      throw isStarloomError(error)
        ? error
        : unreachable(config, error instanceof Error && error.cause ? error.cause : error);
    }
  }

  const destination = () => destinationOf(catalog, settings);

  async function getRun(runId: string): Promise<RunRecord> {
    const run = await catalog.runs.get(runId);
    if (run) return run;
    throw new StarloomError('usage', `There is no run ${runId}. \`starloom runs\` lists them.`);
  }

  async function start({ id, trigger, selection, taskQueue }: RunRecord): Promise<void> {
    const { project } = await destination();
    const staticSummary = selection.retryOf
      ? `Retry of ${selection.retryOf}`
      : (selection.assets?.join(', ') || 'All assets').slice(0, 200);
    const options = { workflowId: id, taskQueue, args: [selection], memo: { trigger, project }, staticSummary };
    await ask(() =>
      client.workflow
        .start(MATERIALIZE_WORKFLOW, { ...options, workflowIdReusePolicy: 'REJECT_DUPLICATE' })
        .catch((error) => {
          if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
        }),
    );
  }

  async function launch(given: Selection, { trigger, by, requestId }: LaunchSettings): Promise<RunRecord> {
    const selection = parseSelection(given);
    const id = newRunId(requestId);
    const repeated = await catalog.runs.get(id);
    if (repeated) return repeated;
    const { taskQueue } = await destination();
    // So that a launch that cannot reach Temporal leaves no run behind.
    await ask(() => client.workflowService.describeNamespace({ namespace: client.options.namespace }));
    const run = await queueRun(catalog, { id, trigger, selection, taskQueue }, by);
    await start(run);
    return run;
  }

  async function reconcile(): Promise<void> {
    const ownsServer = settings.closesWorkerless ?? false;
    await awaitSilentWorkers(catalog, ownsServer);
    await ask(() => reconcileRuns(client, catalog, ownsServer));
  }

  const countWorkers = async (queue?: string) =>
    (await liveWorkers(catalog, queue ?? (await destination()).taskQueue)).length;
  const hasWorker = async (queue?: string) => (await countWorkers(queue)) > 0;

  return {
    client,
    schedules: createSchedules(catalog, client, ask),
    hasWorker,
    launch,
    start,
    reconcile,

    async retry(runId, launchSettings) {
      const run = await getRun(runId);
      if (isActive(run.status))
        throw new StarloomError('usage', `The run ${runId} has not ended. Wait for it, or cancel it first.`);
      const { branch } = run.selection;
      if (branch && !isPrivateQueue((await destination()).taskQueue)) {
        throw new StarloomError(
          'usage',
          `The run ${runId} was on a branch, whose code the workers lack. Use \`starloom run --branch ${branch}\`.`,
        );
      }
      return launch({ retryOf: runId, ...(branch && { branch }) }, launchSettings);
    },

    async cancel(runId, by = systemUser()) {
      let run = await getRun(runId);
      if (!isActive(run.status))
        throw new StarloomError('usage', `The run ${runId} has already ended: it is ${run.status}.`);
      const handle = client.workflow.getHandle(run.workflowId);
      while (await hasWorker(run.taskQueue)) {
        const isHeard = await ask(() => handle.cancel().then(() => true, ignoreMissing));
        if (isHeard) return catalog.runs.setCancelledBy(runId, by);
        if (!isBeingPlanned(run)) return;
        await sleep(CANCEL_AGAIN_AFTER_MS);
        run = await getRun(runId);
      }
      // Cancelling takes a worker, and there is none.
      await ask(() => handle.terminate('Cancelled while no worker was polling.').catch(ignoreMissing));
      await catalog.runs.setCancelledBy(runId, by);
      await catalog.runs.close(runId, 'cancelled', null);
    },

    async preview(selection) {
      const checked = parseSelection(selection);
      const { taskQueue, project } = await destination();
      if (!(await hasWorker(taskQueue))) {
        throw new StarloomError(
          'transient',
          'No worker is running, so there is no plan. Start `starloom worker` or `starloom dev`.',
        );
      }
      const handle = await ask(() =>
        client.workflow.start<(selection: Selection) => Promise<PlanPreview>>(PREVIEW_WORKFLOW, {
          workflowId: `preview-${randomUUID()}`,
          taskQueue,
          args: [checked],
          memo: { project },
          workflowExecutionTimeout: '10 minutes',
        }),
      );
      return handle.result().catch((error) => Promise.reject(workflowError(config, error)));
    },

    async wait(runId) {
      for (let run = await getRun(runId); ; run = await getRun(runId)) {
        if (!isActive(run.status)) return run;
        // A failed run and a restarting server both throw here: the catalog tells them apart.
        await client.workflow
          .getHandle(run.workflowId)
          .result()
          .catch(() => {});
        if (isActive((await getRun(runId)).status)) await reconcile().catch(() => sleep(POLL_EVERY_MS));
      }
    },

    async checkWorkflow(runId) {
      const run = await getRun(runId);
      const handle = client.workflow.getHandle(run.workflowId);
      return ask(async () => checkWorkflowTask(client, catalog, run, await handle.describe()), HEALTH_TIMEOUT_MS);
    },

    async health() {
      const answered = ask(() => client.workflowService.getSystemInfo({}), HEALTH_TIMEOUT_MS).then(
        () => true,
        () => false,
      );
      return { workers: await countWorkers(), temporal: await answered };
    },

    close: () => client.connection.close(),
  };
}
