// Starts a run that no deployed worker will take, and whatever that run turns out to need.

import { randomBytes } from 'node:crypto';
import { privateQueue } from '@starloom/client/workers';
import { isActive, resolveScope, type Selection } from '@starloom/core';
import {
  checkRun,
  Listing,
  needsProcess,
  scopeOf,
  startFunctionProcess,
  startPythonProcess,
  toFailure,
} from '@starloom/engine';
import { openWorkerCore } from '@starloom/worker/core';
import { withCatalog } from '../home.ts';
import type { Settings } from '../settings.ts';
import { plainlyHasWork, sourcesToPull } from './plain-work.ts';
import { planAhead } from './plan-ahead.ts';
import { launch, type Opened, ownRunner, type StartedRun } from './runner.ts';
import { usesOutsideTemporal } from './temporal.ts';
import { openWorkspace } from './workspace.ts';

/** The quick checks, which let most wrong commands end before anything is created. */
export async function checkPlaces(settings: Settings, selection: Selection): Promise<void> {
  const scope = resolveScope(settings.pipeline, selection);
  const workspace = await withCatalog(settings, (catalog) => openWorkspace(settings, catalog, selection.branch));
  if (!(await workspace.input.children(''))?.length) await checkRun(workspace, new Listing(workspace), scope);
  await workspace.lake.store.assertWritable();
}

export async function startOnOwnWorker(command: Opened): Promise<StartedRun> {
  const { settings, catalog, selection, interrupt, defer } = command;
  const workspace = await openWorkspace(settings, catalog, selection.branch);
  const firstListing = new Listing(workspace);
  const scope = await scopeOf(workspace, selection);
  const core = openWorkerCore({
    ...settings,
    workspace,
    firstListing,
    servesEveryQueue: true,
    taskQueue: privateQueue(randomBytes(4).toString('hex')),
  });
  defer(core.close);
  const checking = checkRun(workspace, firstListing, scope).then(() => {});
  const isPlain = plainlyHasWork(workspace, firstListing, scope).catch(() => true);
  // Only Temporal can tell what has become of a run that the catalog has as active.
  const needsTemporal = async () => usesOutsideTemporal() || (await catalog.runs.active()).length > 0 || isPlain;
  const deciding = needsTemporal();
  if (await Promise.race([deciding, checking.then(() => deciding)])) {
    if (sourcesToPull(scope).some(needsProcess)) startFunctionProcess(core.context);
    if (scope.assets.some((asset) => asset.kind === 'table' && asset.script)) startPythonProcess(workspace.pipeline);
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
