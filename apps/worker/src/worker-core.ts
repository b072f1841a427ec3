// The part of a worker that needs no Temporal: the engine, its scratch space and its record in the catalog.

import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { type Pipeline, type RunRef, remembered, type StepPage, stepTaskQueue } from '@starloom/core';
import { lazyEngine } from '@starloom/duck';
import { bindPipeline, createRunner, relearnColumns, type WorkerContext, type Workspace } from '@starloom/engine';
import pLimit from 'p-limit';
import { capacityFor } from './capacity.ts';
import { createPresence } from './presence.ts';
import { createScratch } from './scratch.ts';

export interface CoreSettings extends Pick<WorkerContext, 'firstListing'> {
  readonly workspace: Workspace;
  readonly home: string;
  readonly taskQueue: string;
  /** It runs only the steps of the assets that have this `queue`. By default it does all but the steps that have one. */
  readonly onlyQueue?: string | undefined;
  readonly servesEveryQueue?: boolean;
  readonly memoryBytes?: number | undefined;
}

export type WorkerCore = ReturnType<typeof openWorkerCore>;

export function openWorkerCore(settings: CoreSettings) {
  const { home, taskQueue, onlyQueue, servesEveryQueue, firstListing } = settings;
  let { workspace } = settings;
  const id = `${process.pid}-${randomBytes(2).toString('hex')}@${hostname()}`;
  const { slots, threads, duckdbMemoryBytes } = capacityFor(settings.memoryBytes);
  const scratchDirectory = createScratch(home);
  const spillDirectory = join(scratchDirectory, 'spill');
  const engine = lazyEngine({ memoryBytes: duckdbMemoryBytes, threads, spillDirectory });
  const ownQueue = onlyQueue === undefined ? taskQueue : stepTaskQueue(taskQueue, onlyQueue);
  const polled = new Set([ownQueue]);
  const leads = onlyQueue === undefined && workspace.lake.branch === null;
  const presence = createPresence({ id, taskQueues: polled, leads }, () => workspace);
  let searchable = async () => false;
  const context: WorkerContext = {
    workspace: () => workspace,
    workerId: id,
    engine,
    scratchDirectory,
    slots,
    searchable: () => searchable(),
    firstListing,
  };
  const plain = createRunner(context);
  const keptPlans = new Map<string, StepPage>();
  const runner: typeof plain = {
    ...plain,
    openRun: (request, attempt) => relearn().then(() => plain.openRun(request, attempt)),
    buildPartition: (request, attempt) => catchUp(request).then(() => plain.buildPartition(request, attempt)),
    buildBatch: (request, attempt) => catchUp(request).then(() => plain.buildBatch(request, attempt)),
    async planRun(request, attempt) {
      const kept = keptPlans.get(request.runId);
      keptPlans.delete(request.runId);
      return kept ?? relearn().then(() => plain.planRun(request, attempt));
    },
  };
  const bindOnce = remembered(bind);
  // Loading a config has state of its own.
  const oneAtATime = pLimit(1);
  let closed: Promise<void> | undefined;

  function relearn(): Promise<void> {
    return oneAtATime(async () => {
      const { pipeline: before, catalog } = workspace;
      const pipeline = await relearnColumns(workspace);
      if (pipeline === null) return;
      // Only to find why inputs are read whole. A reader that does not fit fails in its own step.
      await bind(pipeline).catch(() => {});
      if (workspace.pipeline !== before) return;
      setPipeline(pipeline);
      // A worker with older code must not make that the newest.
      const shown = await catalog.deployment.current();
      if (shown?.codeVersion === before.codeVersion) await presence.announce(shown.loadError);
    });
  }

  /** The worker that planned the step may have learned columns that this one has not. */
  async function catchUp({ codeVersion }: RunRef): Promise<void> {
    if (!codeVersion.startsWith(workspace.pipeline.codeVersion)) await relearn();
  }

  async function bind(pipeline: Pipeline): Promise<void> {
    const db = await (await engine.open()).connect();
    await bindPipeline(db, pipeline).finally(() => db.close());
  }

  async function close(): Promise<void> {
    // Each is tried whatever became of the other: what is left is cleared by the next worker.
    await presence.withdraw().catch(() => {});
    engine.close();
    await rm(scratchDirectory, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }

  function setPipeline(pipeline: Pipeline): void {
    workspace = { ...workspace, pipeline };
    // A queue that a reload drops may still have steps, so it stays.
    for (const { queue } of servesEveryQueue ? pipeline.assets : [])
      if (queue) polled.add(stepTaskQueue(taskQueue, queue));
  }
  setPipeline(workspace.pipeline);

  return {
    taskQueue,
    /** The task queue that it polls first. Unless that is the project's, it plans no runs and keeps no schedules. */
    ownQueue,
    /** Its pipeline is the lake's own, and so decides what the catalog shows and keeps. */
    leads,
    polledQueues: () => [...polled],
    context,
    runner,
    presence,
    /** Opens DuckDB, and throws a usage error if the pipeline's SQL is wrong. */
    checkSql: (pipeline = workspace.pipeline) => bindOnce(pipeline),
    /** A plan that was made before the run's workflow began is the answer to that workflow's first request. */
    keepPlan: (runId: string, page: StepPage) => void keptPlans.set(runId, page),
    setPipeline,
    setSearchable(ask: WorkerContext['searchable']): void {
      searchable = ask;
    },
    close: () => (closed ??= close()),
  };
}
