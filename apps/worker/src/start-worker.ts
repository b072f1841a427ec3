import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { createActivities } from '@starloom/activities';
import { temporalConfig, unreachable, workerIdentity } from '@starloom/client';
import { operationsOf, type Pipeline } from '@starloom/core';
import { type Engine, openEngine } from '@starloom/duck';
import { bindPipeline, projectOf, type WorkerContext, type Workspace } from '@starloom/engine';
import { NativeConnection, Worker, type WorkerOptions } from '@temporalio/worker';
import { startBackgroundTasks } from './background-tasks.ts';
import { capacityFor } from './capacity.ts';
import { startPresence } from './presence.ts';
import { installRuntime } from './runtime.ts';
import { createScratch } from './scratch.ts';
import { registerSearchAttributes } from './search-attributes.ts';

/** Temporal Cloud bills each heartbeat. The home's own server is free, and hears of a cancellation sooner this way. */
const HEARTBEAT_MS = { local: 500, outside: 10_000 };

export interface WorkerSettings extends Pick<WorkerContext, 'firstListing'> {
  readonly workspace: Workspace;
  readonly home: string;
  readonly taskQueue: string;
  /** The prebuilt workflow bundle. */
  readonly workflowsPath: string;
  /** The home's own server. Without it, the standard `TEMPORAL_*` variables say where Temporal is. */
  readonly localAddress?: string | undefined;
  readonly memoryBytes?: number | undefined;
  /** How long `stop` lets running steps finish before it interrupts them. Default 0. */
  readonly drainMs?: number | undefined;
  /** Hears of faults beside the runs, such as a schedule that cannot be synced. By default they go to the SDK's logger. */
  readonly warn?: (message: string) => void;
  readonly interceptors?: WorkerOptions['interceptors'];
}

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

async function bind(engine: Engine, pipeline: Pipeline): Promise<void> {
  const db = await engine.connect();
  await bindPipeline(db, pipeline).finally(() => db.close());
}

export async function startWorker(settings: WorkerSettings): Promise<RunningWorker> {
  const { taskQueue, firstListing } = settings;
  let { workspace } = settings;
  const id = `${process.pid}-${randomBytes(2).toString('hex')}@${hostname()}`;
  const { slots, threads, duckdbMemoryBytes } = capacityFor(settings.memoryBytes);
  const config = temporalConfig(settings.localAddress);
  const namespace = config.namespace ?? 'default';
  const { outageMs, heartbeatMs = HEARTBEAT_MS[settings.localAddress ? 'local' : 'outside'] } = operationsOf(
    workspace.pipeline.config,
    process.env,
  );
  const scratchDirectory = createScratch(settings.home);
  const cleanUps = [() => rm(scratchDirectory, { recursive: true, force: true, maxRetries: 3 })];

  async function cleanUp(): Promise<void> {
    // Each is tried whatever became of the others: what is left is cleared by the next worker.
    for (const step of cleanUps.splice(0).reverse()) await step().catch(() => {});
  }

  try {
    const locksProtected = workspace.catalog.protectLocks();
    const engine = await openEngine({
      memoryBytes: duckdbMemoryBytes,
      threads,
      spillDirectory: join(scratchDirectory, 'spill'),
    });
    cleanUps.push(async () => engine.close());
    await bind(engine, workspace.pipeline);

    installRuntime();
    const connection = await NativeConnection.connect(config.connectionOptions).catch((error) =>
      Promise.reject(unreachable(config, error)),
    );
    cleanUps.push(() => connection.close());
    const searchable = registerSearchAttributes(connection, namespace);
    const tasks = await startBackgroundTasks(
      { ...workspace, warn: settings.warn, taskQueue, localAddress: settings.localAddress },
      workspace.pipeline,
    );
    cleanUps.push(tasks.stop);
    await locksProtected;
    const worker = await Worker.create({
      connection,
      namespace,
      taskQueue,
      identity: workerIdentity(id, projectOf(workspace)),
      workflowBundle: { codePath: settings.workflowsPath },
      activities: createActivities(
        {
          workspace: () => workspace,
          workerId: id,
          engine,
          scratchDirectory,
          slots,
          searchable,
          firstListing,
        },
        { heartbeatMs, outageMs },
      ),
      maxConcurrentActivityTaskExecutions: slots,
      maxHeartbeatThrottleInterval: heartbeatMs,
      // How long a run waits for a dead worker that has it cached, before another takes it.
      stickyQueueScheduleToStartTimeout: '3 seconds',
      maxCachedWorkflows: 100,
      shutdownGraceTime: settings.drainMs ?? 0,
      ...(settings.interceptors && { interceptors: settings.interceptors }),
    });
    const presence = await startPresence(id, taskQueue, () => workspace);
    cleanUps.push(presence.withdraw);
    const stopped = worker.run().finally(cleanUp);

    return {
      id,
      stopped,
      status: () => worker.getStatus(),
      async reload(pipeline) {
        await bind(engine, pipeline);
        await tasks.adopt(pipeline);
        workspace = { ...workspace, pipeline };
        await presence.announce(null);
      },
      reportLoadError: presence.announce,
      async stop() {
        if (worker.getState() === 'RUNNING') worker.shutdown();
        await stopped;
      },
    };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}
