import { isWorkerRecent, PRIVATE_QUEUE_PREFIX, type RunRecord, stepTaskQueue } from '@starloom/core';
import type { Catalog } from './catalog.ts';

export interface UnservedQueue {
  readonly queue: string;
  /** Those of its assets that have steps left. */
  readonly assets: readonly string[];
}

/** The assets' queues on which these active runs have steps left, and which no worker serves. */
export async function unservedQueues(catalog: Catalog, runs: readonly RunRecord[]): Promise<UnservedQueue[]> {
  // A command's own worker serves every queue.
  const shared = runs.filter(({ taskQueue }) => !taskQueue.startsWith(PRIVATE_QUEUE_PREFIX));
  if (shared.length === 0) return [];
  const [deployment, workers] = await Promise.all([catalog.deployment.current(), catalog.deployment.workers()]);
  const served = new Set(workers.filter(isWorkerRecent).map(({ taskQueue }) => taskQueue));
  const waiting = new Map<string, string[]>();
  for (const { name, queue } of deployment?.assets ?? []) {
    const unserved = shared.filter(({ taskQueue }) => queue && !served.has(stepTaskQueue(taskQueue, queue)));
    if (queue === undefined || unserved.length === 0) continue;
    const runIds = unserved.map(({ id }) => id);
    const step = await catalog.db
      .selectFrom('steps')
      .select('asset')
      .where('run_id', 'in', runIds)
      .where('asset', '=', name)
      .where('status', 'in', ['queued', 'running'])
      .limit(1)
      .executeTakeFirst();
    if (step) waiting.set(queue, [...(waiting.get(queue) ?? []), name]);
  }
  return [...waiting].map(([queue, assets]) => ({ queue, assets }));
}

export function describeUnserved({ queue, assets }: UnservedQueue): string {
  return `No worker serves the queue ${queue}, so the steps of ${assets.join(', ')} wait. Start one with \`starloom worker --queue ${queue}\`.`;
}
