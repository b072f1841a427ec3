import { readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { createActivities } from '@starloom/activities';
import { temporalConfig, unreachable, workerIdentity } from '@starloom/client';
import { operationsOf, type Pipeline } from '@starloom/core';
import { projectOf } from '@starloom/engine';
import { NativeConnection, Worker, type WorkerOptions } from '@temporalio/worker';
import { type BackgroundTasks, startBackgroundTasks } from './background-tasks.ts';
import { keepHeapSmall } from './capacity.ts';
import { queueWorkers } from './queue-workers.ts';
import { installRuntime } from './runtime.ts';
import { registerSearchAttributes } from './search-attributes.ts';
import { type CoreSettings, openWorkerCore, type WorkerCore } from './worker-core.ts';

/** Temporal Cloud bills each heartbeat. The home's own server is free, and hears of a cancellation sooner this way. */
const HEARTBEAT_MS = { local: 500, outside: 10_000 };

export interface PollingSettings {
  /** The prebuilt workflow bundle. */
  readonly workflowsPath: string;
  /** The home's own server. Without it, the standard `TEMPORAL_*` variables say where Temporal is. */
  readonly localAddress?: string | undefined;
  /** How long `stop` lets running steps finish before it interrupts them. Default 0. */
  readonly drainMs?: number | undefined;
  /** Hears of faults beside the runs, such as a schedule that cannot be synced. By default they go to the SDK's logger. */
  readonly warn?: (message: string) => void;
  readonly interceptors?: WorkerOptions['interceptors'];
}

export type WorkerSettings = CoreSettings & PollingSettings;

export interface RunningWorker {
  readonly id: string;
  /** Settles when the worker has stopped; rejects if it broke down. */
  readonly stopped: Promise<void>;
  status(): ReturnType<Worker['getStatus']>;
  /** Serves another pipeline from now on. Throws, and keeps the present one, if its SQL is wrong. */
  reload(pipeline: Pipeline): Promise<void>;
  /** Tells the web app that the config has a mistake. */
  reportLoadError(message: string): Promise<void>;
  stop(): Promise<void>;
}

/** Connects a worker's core to Temporal. `meanwhile` is called while the thread for workflows starts, and the worker stops if it throws. */
export async function startPolling<Prepared>(
  core: WorkerCore,
  settings: PollingSettings,
  meanwhile: () => Promise<Prepared>,
): Promise<{ readonly worker: RunningWorker; readonly prepared: Prepared }> {
  const { taskQueue, ownQueue, leads, context, presence } = core;
  const { localAddress, warn } = settings;
  const workspace = context.workspace();
  const cleanUps = [core.close];

  async function cleanUp(): Promise<void> {
    for (const step of cleanUps.splice(0).reverse()) await step().catch(() => {});
  }

  try {
    const config = temporalConfig(localAddress);
    const namespace = config.namespace ?? 'default';
    const operations = operationsOf(workspace.pipeline.config, process.env);
    const { outageMs, heartbeatMs = HEARTBEAT_MS[localAddress ? 'local' : 'outside'] } = operations;
    const locksProtected = workspace.catalog.protectLocks();
    installRuntime();
    const connection = await NativeConnection.connect(config.connectionOptions).catch((error) =>
      Promise.reject(unreachable(config, error)),
    );
    cleanUps.push(() => connection.close());
    const forSteps: WorkerOptions = {
      connection,
      namespace,
      taskQueue: ownQueue,
      identity: workerIdentity(context.workerId, projectOf(workspace)),
      activities: createActivities(core.runner, { heartbeatMs, outageMs }),
      maxConcurrentActivityTaskExecutions: context.slots,
      maxHeartbeatThrottleInterval: heartbeatMs,
      shutdownGraceTime: settings.drainMs ?? 0,
      ...(settings.interceptors && { interceptors: settings.interceptors }),
    };
    let tasks: BackgroundTasks | undefined;
    if (ownQueue === taskQueue) {
      // The home's own server is started with the attributes.
      core.setSearchable(localAddress ? async () => true : registerSearchAttributes(connection, namespace));
      tasks = await startBackgroundTasks({ ...workspace, warn, taskQueue, localAddress, leads }, workspace.pipeline);
      cleanUps.push(tasks.stop);
    }
    const creating = Worker.create({
      ...forSteps,
      ...(tasks && {
        // Given as text, so that the thread is under way before anything else takes this one.
        workflowBundle: { code: readFileSync(settings.workflowsPath, 'utf8') },
        activities: { ...forSteps.activities, callSchedule: tasks.callSchedule },
        // How long a run waits for a dead worker that has it cached, before another takes it.
        stickyQueueScheduleToStartTimeout: '3 seconds',
        maxCachedWorkflows: 100,
        // These are the plans that people ask for.
        maxConcurrentLocalActivityExecutions: 2,
      }),
    });
    const [, beside] = await Promise.allSettled([creating, setImmediate().then(meanwhile), locksProtected]);
    const worker = await creating;
    if (beside.status === 'rejected') {
      // The SDK frees a worker only once it has run.
      await worker.runUntil(Promise.resolve());
      throw beside.reason;
    }
    const faults: unknown[] = [];
    const others = queueWorkers(forSteps, (fault) => {
      faults.push(fault);
      if (worker.getState() === 'RUNNING') worker.shutdown();
    });
    cleanUps.push(others.stop);
    await others.serve(core.polledQueues());
    await presence.announce(null);
    keepHeapSmall();
    const stopped = worker
      .run()
      .finally(cleanUp)
      .then(() => (faults.length > 0 ? Promise.reject(faults[0]) : undefined));

    const running: RunningWorker = {
      id: context.workerId,
      stopped,
      status: () => worker.getStatus(),
      async reload(pipeline) {
        await core.checkSql(pipeline);
        await tasks?.adopt(pipeline);
        core.setPipeline(pipeline);
        await others.serve(core.polledQueues());
        await presence.announce(null);
      },
      reportLoadError: presence.announce,
      async stop() {
        if (worker.getState() === 'RUNNING') worker.shutdown();
        await stopped;
      },
    };
    return { worker: running, prepared: beside.value };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}

/** A worker for a queue that others share, which it does not touch unless the pipeline's SQL is right. */
export async function startWorker(settings: WorkerSettings): Promise<RunningWorker> {
  const core = openWorkerCore(settings);
  await core.checkSql().catch((error) => core.close().then(() => Promise.reject(error)));
  return (await startPolling(core, settings, async () => {})).worker;
}
