import { randomBytes } from 'node:crypto';
import type { Catalog } from '@starloom/catalog';
import type { Orchestrator } from '@starloom/client';
import { privateQueue, standingWorkers } from '@starloom/client/workers';
import { type ExpectedProject, resolveScope, type Selection, type WorkerRecord } from '@starloom/core';
import { checkRun, Listing, scopeOf } from '@starloom/engine';
import type { CommonFlags } from '../flags.ts';
import { hasSharedCatalog, homeOf, openCatalogToRead, openCatalogToWrite } from '../home.ts';
import { say } from '../output/terminal.ts';
import { resolveSettings, type Settings } from '../settings.ts';
import type { Defer } from './clean-up.ts';
import { taskQueueToUse } from './task-queue.ts';
import { usesOutsideTemporal, useTemporal } from './temporal.ts';
import { startLocalWorker } from './worker.ts';
import { openWorkspace } from './workspace.ts';

/** Temporal, a catalog and a worker that will serve this command's run. */
export interface Runner {
  readonly orchestrator: Orchestrator;
  readonly catalog: Catalog;
  readonly settings: Settings;
  /** The run goes to standing workers, rather than to one of this command's own. */
  readonly isShared: boolean;
  /** Rejects if this command's own worker breaks down. */
  readonly breakdown: Promise<never>;
}

/** Standing workers take the run, unless the command asks for an input, an output or code that they do not have. */
function suits(worker: WorkerRecord | undefined, flags: CommonFlags, settings: Settings): boolean {
  const asked = {
    input: flags.input !== undefined,
    output: (flags.output ?? flags.output_path) !== undefined,
    code: settings.configFile !== null || flags.set !== undefined,
  };
  if (worker === undefined) return usesOutsideTemporal() && hasSharedCatalog(settings);
  return (
    (!asked.input || worker.input === settings.input) &&
    (!asked.output || worker.output === settings.output) &&
    (!asked.code || worker.codeVersion === settings.pipeline.codeVersion)
  );
}

/** What a command says of its project, by which a worker of another refuses the run. */
function expectedProject(flags: CommonFlags, settings: Settings): ExpectedProject {
  return {
    name: settings.configFile === null ? undefined : settings.pipeline.name,
    lake: (flags.output ?? flags.output_path) === undefined ? undefined : settings.output,
  };
}

/** `sharedQueue` is null if the command brings its own worker. */
async function chooseWorker(
  flags: CommonFlags,
  selection: Selection,
  keepsLastSettings: boolean,
): Promise<{ settings: Settings; sharedQueue: string | null }> {
  // A branch is built from the code here, on the lake that `diff` shows.
  if (selection.branch !== undefined) return { settings: await resolveSettings(flags, 'fallback'), sharedQueue: null };
  const catalog = await openCatalogToRead(homeOf(flags));
  try {
    const everyWorker = await standingWorkers(catalog);
    // A restore works on the lake that `history` shows.
    const otherwise = selection.restoreTo || keepsLastSettings ? 'fallback' : 'ignore';
    const settings = await resolveSettings(flags, everyWorker.length > 0 || selection.retryOf ? 'prefer' : otherwise);
    const taskQueue = await taskQueueToUse(settings, catalog);
    const servedName = (await catalog.schedules.declared())?.project?.name ?? settings.pipeline.name;
    const isNamesake = settings.configFile === null || servedName === settings.pipeline.name;
    const workers = everyWorker.filter((worker) => worker.taskQueue === taskQueue);
    const standing =
      workers.length > 0
        ? isNamesake && workers.some((worker) => suits(worker, flags, settings))
        : suits(undefined, flags, settings);
    if (workers.length > 0 && !standing)
      say('The running workers have another input, output or pipeline, so this run brings its own.');
    return { settings, sharedQueue: standing ? taskQueue : null };
  } finally {
    await catalog.close();
  }
}

/** The quick checks, which let most wrong commands end before anything is created. */
export async function checkPlaces(settings: Settings, selection: Selection): Promise<void> {
  const scope = resolveScope(settings.pipeline, selection);
  const catalog = await openCatalogToRead(settings);
  const workspace = await openWorkspace(settings, catalog, selection.branch).finally(() => catalog.close());
  if (!(await workspace.input.children(''))?.length) await checkRun(workspace, new Listing(workspace), scope);
  await workspace.lake.store.assertWritable();
}

export async function openRunner(
  flags: CommonFlags,
  selection: Selection,
  defer: Defer,
  keepsLastSettings = false,
): Promise<Runner> {
  const { settings, sharedQueue } = await chooseWorker(flags, selection, keepsLastSettings);
  const standing = sharedQueue !== null;
  if (!standing) await checkPlaces(settings, selection);
  if (!standing && settings.usesSample && process.env.SNOWFLAKE_ACCOUNT)
    say('The generated sample is not loaded into Snowflake. Name your data with --input to load that.');
  const catalog = await openCatalogToWrite(settings);
  defer(() => catalog.close());

  // The server boots while the SDK loads and the input is listed.
  const starting = useTemporal(settings.home);
  starting.catch(() => {});
  defer(async () => (await starting).release());
  const { createOrchestrator } = await import('@starloom/client');
  const workspace = standing ? null : await openWorkspace(settings, catalog, selection.branch);
  const firstListing = workspace ? new Listing(workspace) : undefined;
  if (workspace && firstListing) {
    await checkRun(workspace, firstListing, await scopeOf(workspace, selection));
    await Promise.all([import('@starloom/worker'), import('@duckdb/node-api')]);
  }

  const { localAddress } = await starting;
  const taskQueue = sharedQueue ?? privateQueue(randomBytes(4).toString('hex'));
  const orchestrator = createOrchestrator({
    catalog,
    taskQueue,
    project: expectedProject(flags, settings),
    localAddress,
    closesWorkerless: localAddress !== undefined,
  });
  defer(() => orchestrator.close());
  await orchestrator.reconcile();
  const never = new Promise<never>(() => {});
  if (!workspace) return { orchestrator, catalog, settings, isShared: true, breakdown: never };

  const worker = await startLocalWorker(settings, { workspace, taskQueue, localAddress, firstListing });
  defer(() => worker.stop());
  return { orchestrator, catalog, settings, isShared: false, breakdown: worker.stopped.then(() => never) };
}
