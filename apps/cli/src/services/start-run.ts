// Starts a command's run, and whatever that run turns out to need.
import { randomBytes } from 'node:crypto';
import type { Catalog } from '@starloom/catalog';
import { privateQueue } from '@starloom/client/workers';
import { isActive, type RunRecord, resolveScope, type Selection } from '@starloom/core';
import { checkRun, Listing, scopeOf, startFunctionProcess, toFailure } from '@starloom/engine';
import { openWorkerCore } from '@starloom/worker/core';
import { openCatalogToRead, openCatalogToWrite } from '../home.ts';
import { say } from '../output/terminal.ts';
import type { Settings } from '../settings.ts';
import { chooseWorker } from './choose-worker.ts';
import { plainlyHasWork, willPull } from './plain-work.ts';
import { planAhead } from './plan-ahead.ts';
import { type Command, type Opened, ownRunner, type Runner, sharedRunner } from './runner.ts';
import { usesOutsideTemporal } from './temporal.ts';
import { openWorkspace } from './workspace.ts';

export interface StartedRun {
  readonly catalog: Catalog;
  /** Null if the command was interrupted first. */
  readonly run: RunRecord | null;
  /** Null if the run needs no workflow. */
  readonly runner: Runner | null;
}

/** The quick checks, which let most wrong commands end before anything is created. */
export async function checkPlaces(settings: Settings, selection: Selection): Promise<void> {
  const scope = resolveScope(settings.pipeline, selection);
  const catalog = await openCatalogToRead(settings);
  const workspace = await openWorkspace(settings, catalog, selection.branch).finally(() => catalog.close());
  if (!(await workspace.input.children(''))?.length) await checkRun(workspace, new Listing(workspace), scope);
  await workspace.lake.store.assertWritable();
}

async function launch({ catalog, selection, interrupt }: Opened, runner: Runner): Promise<StartedRun> {
  if (interrupt.aborted) return { catalog, runner, run: null };
  const { orchestrator } = runner;
  const settings = { trigger: 'cli' } as const;
  const run = await (selection.retryOf
    ? orchestrator.retry(selection.retryOf, settings)
    : orchestrator.launch(selection, settings));
  return { catalog, runner, run };
}

async function startOnOwnWorker(command: Opened): Promise<StartedRun> {
  const { settings, catalog, selection, interrupt, defer } = command;
  const workspace = await openWorkspace(settings, catalog, selection.branch);
  const firstListing = new Listing(workspace);
  const scope = await scopeOf(workspace, selection);
  const core = openWorkerCore({
    ...settings,
    workspace,
    firstListing,
    taskQueue: privateQueue(randomBytes(4).toString('hex')),
  });
  defer(core.close);
  const checking = checkRun(workspace, firstListing, scope).then(() => {});
  const isPlain = plainlyHasWork(workspace, firstListing, scope).catch(() => true);
  // Only Temporal can tell what has become of a run that the catalog has as active.
  const needsTemporal = async () => usesOutsideTemporal() || (await catalog.runs.active()).length > 0 || isPlain;
  const deciding = needsTemporal();
  if (await Promise.race([deciding, checking.then(() => deciding)])) {
    if (willPull(scope)) startFunctionProcess(core.context);
    return launch(command, await ownRunner(command, core, checking));
  }

  await checking;
  if (interrupt.aborted) return { catalog, run: null, runner: null };
  const run = await planAhead(core, selection, interrupt);
  if (!isActive(run.status)) return { catalog, run, runner: null };
  try {
    const runner = await ownRunner(command, core);
    await runner.orchestrator.start(run);
    return { catalog, run, runner };
  } catch (error) {
    await catalog.runs.close(run.id, 'interrupted', toFailure(error));
    throw error;
  }
}

export async function startRun(command: Command, keepsLastSettings: boolean): Promise<StartedRun> {
  const { flags, selection, defer } = command;
  const { settings, sharedQueue } = await chooseWorker(flags, selection, keepsLastSettings);
  if (sharedQueue === null) await checkPlaces(settings, selection);
  if (sharedQueue === null && settings.usesSample && process.env.SNOWFLAKE_ACCOUNT)
    say('The generated sample is not loaded into Snowflake. Name your data with --input to load that.');
  const catalog = await openCatalogToWrite(settings);
  defer(() => catalog.close());
  const opened = { ...command, settings, catalog };
  return sharedQueue === null ? startOnOwnWorker(opened) : launch(opened, await sharedRunner(opened, sharedQueue));
}
