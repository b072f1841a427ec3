import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkPollers, createOrchestrator, isPrivateQueue, syncSchedules } from '@starloom/client';
import {
  isStarloomError,
  messageOf,
  type Operations,
  operationsOf,
  type Pipeline,
  plural,
  type ScheduleActivities,
} from '@starloom/core';
import { checkOwner, neverStaleWarnings, projectOf, vacuum, type Workspace, watchForProblems } from '@starloom/engine';
import type { Client } from '@temporalio/client';
import { Runtime } from '@temporalio/worker';
import { pruneRuns } from './prune-runs.ts';
import type { WorkerCore } from './worker-core.ts';

const PRUNE_EVERY_MS = 3_600_000;
const RECONCILE_EVERY_MS = 2000;
const SYNC_AGAIN_EVERY_MS = 30_000;
const SYNC_TIMEOUT_MS = 20_000;

interface TaskSettings extends Omit<Workspace, 'pipeline'>, Pick<WorkerCore, 'taskQueue' | 'leads'> {
  readonly localAddress: string | undefined;
  /** By default, the SDK's logger. */
  readonly warn?: ((message: string) => void) | undefined;
}

export interface BackgroundTasks extends ScheduleActivities {
  /** Takes on a changed pipeline. Throws, and keeps the present one, if its settings are wrong. */
  adopt(pipeline: Pipeline): Promise<void>;
  stop(): Promise<void>;
}

interface Rounds {
  readonly signal: AbortSignal;
  warn(message: string): void;
}

/** Logs a fault once, rather than at each round for as long as it lasts. */
async function repeat(
  periodMs: number,
  { signal, warn }: Rounds,
  fault: string,
  work: () => Promise<void>,
): Promise<void> {
  let failing = false;
  while (!signal.aborted) {
    try {
      await work();
      failing = false;
    } catch (error) {
      if (!failing && !signal.aborted) warn(`${fault}: ${messageOf(error)}`);
      failing = true;
    }
    await sleep(periodMs, undefined, { signal }).catch(() => {});
  }
}

/** Temporal's client never removes its listeners from a signal, so each round gets a short-lived one. */
async function untilStopped(client: Client, stopping: AbortSignal, work: () => Promise<void>): Promise<void> {
  stopping.throwIfAborted();
  const round = new AbortController();
  const abort = () => round.abort();
  setMaxListeners(0, round.signal);
  stopping.addEventListener('abort', abort);
  await client.withAbortSignal(round.signal, work).finally(() => stopping.removeEventListener('abort', abort));
}

/** What a worker does beside its runs: it keeps the schedules, prunes history, deletes expired versions, sends alerts, and notices runs that were terminated. */
export async function startBackgroundTasks(settings: TaskSettings, first: Pipeline): Promise<BackgroundTasks> {
  const { catalog, lake, taskQueue, localAddress } = settings;
  const { logger } = Runtime.instance();
  const { warn = (message: string) => logger.warn(message) } = settings;
  // A command's own worker is gone in a moment, and has no say over what others share.
  const orchestrator = isPrivateQueue(taskQueue) ? null : createOrchestrator(settings);
  const stopping = new AbortController();
  const { signal } = stopping;
  let operations = operationsOf(first.config, process.env);
  let served = first;
  let synced = false;

  /** Only a wrong setting is thrown: after a passing fault the worker goes on. */
  const unlessUsage = (error: unknown) =>
    isStarloomError(error) && error.type === 'usage' ? Promise.reject(error) : undefined;

  async function askTemporal(request: (client: Client) => Promise<void>): Promise<void> {
    const client = orchestrator?.client;
    await client?.withDeadline(Date.now() + SYNC_TIMEOUT_MS, () => untilStopped(client, signal, () => request(client)));
  }

  async function sync(pipeline: Pipeline, { schedules }: Operations): Promise<void> {
    synced = false;
    const project = projectOf({ ...settings, pipeline });
    await askTemporal((client) => syncSchedules(client, catalog, { taskQueue, project, schedules }));
    synced = true;
  }

  async function adopt(pipeline: Pipeline): Promise<void> {
    const next = operationsOf(pipeline.config, process.env);
    await sync(pipeline, next).catch(unlessUsage);
    [served, operations] = [pipeline, next];
    if (!orchestrator) return;
    for (const label of next.unsetAlerts) warn(`${label} has no URL, so it gets no alerts.`);
    for (const warning of neverStaleWarnings(pipeline)) warn(warning);
  }

  async function prune(): Promise<void> {
    const { retentionDays } = operations;
    const runs = await pruneRuns(catalog, operations, signal);
    if (runs > 0) logger.info(`Pruned the details of ${plural(runs, 'run')} older than ${retentionDays} days.`);
  }

  await askTemporal((client) => checkPollers(client, catalog, taskQueue, projectOf({ ...settings, pipeline: first })))
    .catch(unlessUsage)
    .then(() => adopt(first))
    .catch(async (error) => {
      await orchestrator?.close();
      throw error;
    });
  const rounds = [
    (orchestrator || localAddress) &&
      settings.leads &&
      repeat(PRUNE_EVERY_MS, { signal, warn }, 'Old runs could not be pruned', prune),
    orchestrator &&
      repeat(PRUNE_EVERY_MS, { signal, warn }, 'Expired versions could not be deleted', async () => {
        // A worker that was pointed at another pipeline's lake must not apply its own limit there.
        await checkOwner({ ...settings, pipeline: first }, {});
        await vacuum({ lake, catalog, pipeline: served }, { keepDays: operations.keepVersionsDays, signal });
      }),
    repeat(SYNC_AGAIN_EVERY_MS, { signal, warn }, 'The schedules could not be brought up to date', async () => {
      if (!synced) await sync(served, operations);
    }),
    orchestrator && watchForProblems(catalog, () => operations, warn, signal),
    // A workflow that is terminated runs no more code, so it cannot close its own run.
    orchestrator &&
      repeat(RECONCILE_EVERY_MS, { signal, warn }, 'Active runs could not be checked', () =>
        untilStopped(orchestrator.client, signal, orchestrator.reconcile),
      ),
  ];

  return {
    adopt,
    async callSchedule({ schedule }) {
      // The config may have dropped it while the run before it went on.
      const isDeclared = (await catalog.schedules.declared())?.schedules.some(({ name }) => name === schedule);
      if (isDeclared) await orchestrator?.schedules.call(schedule);
    },
    async stop() {
      stopping.abort();
      await Promise.all(rounds);
      await orchestrator?.close();
    },
  };
}
