import { setMaxListeners } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import type { Engine, Session } from '@starloom/duck';
import { removeTree } from '@starloom/lake';
import type { Workspace } from './workspace.ts';

/** What a run needs to change the lake. */
export interface StepResources extends Workspace {
  readonly runId: string;
  readonly engine: Engine;
  readonly db: Session;
  /** Empty scratch space. */
  readonly directory: string;
  readonly signal: AbortSignal;
}

export async function withResources<Result>(
  { engine, scratchDirectory }: { readonly engine: Engine; readonly scratchDirectory: string },
  run: Workspace & Pick<StepResources, 'runId' | 'signal'>,
  work: (resources: StepResources) => Promise<Result>,
): Promise<Result> {
  // Each request to a bucket listens for it, and many are under way at once.
  setMaxListeners(0, run.signal);
  const directory = mkdtempSync(join(scratchDirectory, 'step-'));
  const db = await engine.connect(run.signal);
  try {
    return await work({ ...run, engine, db, directory });
  } finally {
    await db.close();
    // Not waited for: the next step need not be held up, and the worker clears its scratch folder when it stops.
    removeTree(directory).catch(() => {});
  }
}
