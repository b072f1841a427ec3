import { deployedWorkers } from '@starloom/client/workers';
import type { Selection, WorkerRecord } from '@starloom/core';
import type { CommonFlags } from '../flags.ts';
import { hasSharedCatalog, homeOf, withCatalog } from '../home.ts';
import { say } from '../output/terminal.ts';
import { resolveSettings, type Settings } from '../settings.ts';
import { taskQueueToUse } from './task-queue.ts';
import { usesOutsideTemporal } from './temporal.ts';

/** Deployed workers take the run, unless the command asks for an input, an output or code that they do not have. */
function suits(worker: WorkerRecord | undefined, flags: CommonFlags, settings: Settings): boolean {
  const asked = {
    input: flags.input !== undefined,
    output: flags.output !== undefined,
    code: settings.configFile !== null || flags.set !== undefined,
  };
  if (worker === undefined) return usesOutsideTemporal() && hasSharedCatalog(settings);
  return (
    (!asked.input || worker.input === settings.input) &&
    (!asked.output || worker.output === settings.output) &&
    (!asked.code || worker.codeVersion === settings.pipeline.codeVersion)
  );
}

/** `sharedQueue` is null if the command brings its own worker. */
export async function chooseWorker(
  flags: CommonFlags,
  selection: Selection,
  keepsLastSettings: boolean,
): Promise<{ settings: Settings; sharedQueue: string | null }> {
  // A branch is built from the code here, on the lake that `diff` shows.
  if (selection.branch !== undefined) return { settings: await resolveSettings(flags, 'fallback'), sharedQueue: null };
  return withCatalog(homeOf(flags), async (catalog) => {
    const everyWorker = await deployedWorkers(catalog);
    // A restore works on the lake that `history` shows.
    const otherwise = selection.restoreTo || keepsLastSettings ? 'fallback' : 'ignore';
    const settings = await resolveSettings(flags, everyWorker.length > 0 || selection.retryOf ? 'prefer' : otherwise);
    const taskQueue = await taskQueueToUse(settings, catalog);
    const servedName = (await catalog.schedules.declared())?.project?.name ?? settings.pipeline.name;
    const isNamesake = settings.configFile === null || servedName === settings.pipeline.name;
    const workers = everyWorker.filter((worker) => worker.taskQueue === taskQueue);
    const isServed =
      workers.length > 0
        ? isNamesake && workers.some((worker) => suits(worker, flags, settings))
        : suits(undefined, flags, settings);
    if (workers.length > 0 && !isServed)
      say('The running workers have another input, output or pipeline, so this run brings its own.');
    return { settings, sharedQueue: isServed ? taskQueue : null };
  });
}
