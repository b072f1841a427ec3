import { hostname } from 'node:os';
import type { Catalog } from '@starloom/catalog';
import { errorCode, isWorkerRecent, PRIVATE_QUEUE_PREFIX, type WorkerRecord } from '@starloom/core';

export function isProcessAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/** Only a worker on this host can be known to have died. */
export function hasDied({ host, pid }: WorkerRecord): boolean {
  return host === hostname() && !isProcessAlive(pid);
}

export function isWorkerAlive(worker: WorkerRecord): boolean {
  return isWorkerRecent(worker) && !hasDied(worker);
}

export async function liveWorkers(catalog: Catalog, taskQueue: string): Promise<WorkerRecord[]> {
  return (await catalog.deployment.workers()).filter(
    (worker) => worker.taskQueue === taskQueue && isWorkerAlive(worker),
  );
}

/** The queue of a command that brings its own worker. No other worker will ever serve it. */
export function privateQueue(suffix: string): string {
  return PRIVATE_QUEUE_PREFIX + suffix;
}

export function isPrivateQueue(taskQueue: string): boolean {
  return taskQueue.startsWith(PRIVATE_QUEUE_PREFIX);
}

/** The live workers that no command has brought for itself. */
export async function deployedWorkers(catalog: Catalog): Promise<WorkerRecord[]> {
  return (await catalog.deployment.workers()).filter(
    (worker) => !isPrivateQueue(worker.taskQueue) && isWorkerAlive(worker),
  );
}

export async function forgetDeadWorkers(catalog: Catalog, workers: readonly WorkerRecord[]): Promise<void> {
  for (const worker of workers) if (!isWorkerAlive(worker)) await catalog.deployment.removeWorker(worker.id);
}
