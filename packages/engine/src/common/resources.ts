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

export interface Machine {
  readonly engine: Engine;
  readonly scratchDirectory: string;
}

type Run = Workspace & Pick<StepResources, 'runId' | 'signal'>;

export async function openResources({ engine, scratchDirectory }: Machine, run: Run): Promise<StepResources> {
  // Each request to a bucket listens for it, and many are under way at once.
  setMaxListeners(0, run.signal);
  const directory = mkdtempSync(join(scratchDirectory, 'step-'));
  return { ...run, engine, db: await engine.connect(run.signal), directory };
}

export async function closeResources({ db, directory }: StepResources): Promise<void> {
  await db.close();
  // Not waited for: the next step need not be held up, and the worker clears its scratch folder when it stops.
  removeTree(directory).catch(() => {});
}

export async function withResources<Result>(
  machine: Machine,
  run: Run,
  work: (resources: StepResources) => Promise<Result>,
): Promise<Result> {
  const resources = await openResources(machine, run);
  return work(resources).finally(() => closeResources(resources));
}
