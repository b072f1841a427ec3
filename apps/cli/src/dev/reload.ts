import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, plural, StarloomError } from '@starloom/core';
import { previewPlan, type Workspace } from '@starloom/engine';
import type { RunningWorker } from '@starloom/worker';
import { messageWithPlace } from '../config/locate-mistake.ts';
import { hasChanged, sources, stampOf } from '../config/sources.ts';
import type { CommonFlags } from '../flags.ts';
import { color, plain, say } from '../output/terminal.ts';
import { taskQueueOf } from '../services/task-queue.ts';
import { resolveSettings, type Settings } from '../settings.ts';

// A few files are polled rather than watched: that also works for editors that save by renaming, and on mounted folders.
const POLL_MS = 250;

export interface Served {
  readonly flags: CommonFlags;
  readonly settings: Settings;
  readonly workspace: Workspace;
  readonly worker: RunningWorker;
  /** Of the files that `settings` was loaded from. */
  readonly stamps: ReadonlyMap<string, string>;
}

/** Returns what to tell the user. Throws for a mistake in the config. */
async function reload({ flags, settings, workspace, worker }: Served): Promise<string> {
  const changed = await resolveSettings({ ...flags, config: settings.configFile ?? undefined });
  const { pipeline, input, output } = changed;
  if (taskQueueOf(changed) !== taskQueueOf(settings)) {
    throw new StarloomError('usage', "The config's taskQueue changed. Restart `starloom dev` to use it.");
  }
  if (input !== settings.input || output !== settings.output) {
    throw new StarloomError('usage', "The config's input or output changed. Restart `starloom dev` to use it.");
  }
  await worker.reload(pipeline);
  // Planning also marks what became stale in the catalog.
  return previewPlan({ ...workspace, pipeline }, {}).then(
    ({ total }) => (total === 0 ? 'Everything is fresh.' : `${plural(total, 'partition')} out of date.`),
    messageOf,
  );
}

/** Serves each new version of the config until the signal aborts. After a mistake, the last good one keeps serving. */
export async function reloadOnChange(served: Served, signal: AbortSignal): Promise<void> {
  let watched = new Map(served.stamps);
  let mistake: string | null = null;
  while (!signal.aborted) {
    await sleep(POLL_MS);
    if (!hasChanged(watched)) continue;
    const before = sources.stamps;
    try {
      say(`Reloaded the config. ${plain(await reload(served))}`);
      [watched, mistake] = [new Map(sources.stamps), null];
    } catch (error) {
      if (signal.aborted) return;
      // The fix may be a file that does not exist yet, which would change its folder.
      const paths = [...watched.keys(), ...[...sources.stamps.keys()].map(dirname)];
      // Stamps from an earlier load remain when this one read nothing, as when the config is gone.
      const read = sources.stamps === before ? [] : sources.stamps;
      watched = new Map([...paths.map((path) => [path, stampOf(path)] as const), ...read]);
      const message = messageWithPlace(error);
      if (message !== mistake) say(`${color.red('Error:')} ${plain(message)}\nThe last good pipeline keeps serving.`);
      mistake = message;
      await served.worker.reportLoadError(message);
    }
  }
}
