import { fileURLToPath } from 'node:url';
import type { RunningWorker, WorkerSettings } from '@starloom/worker';
import type { Settings } from '../settings.ts';

/** This module is bundled into `dist/chunks`, one folder below the workflow bundle. */
export const WORKFLOWS_PATH = fileURLToPath(new URL('../workflows.js', import.meta.url));

/** Starts a worker in this process, on the workflow bundle that ships with the command. */
export async function startLocalWorker(
  { home, memoryBytes }: Settings,
  worker: Omit<WorkerSettings, 'home' | 'memoryBytes' | 'workflowsPath'>,
): Promise<RunningWorker> {
  const { startWorker } = await import('@starloom/worker');
  return startWorker({ ...worker, home, memoryBytes, workflowsPath: WORKFLOWS_PATH });
}
