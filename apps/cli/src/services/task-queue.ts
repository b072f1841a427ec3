import type { Catalog } from '@starloom/catalog';
import { operationsOf } from '@starloom/core';
import type { Settings } from '../settings.ts';

/** The queue that a worker with these settings serves. */
export function taskQueueOf({ pipeline }: Settings): string {
  return operationsOf(pipeline.config, process.env).taskQueue;
}

/** The queue to send a run to. A command that has no config goes by what its catalog's workers declared. */
export async function taskQueueToUse(settings: Settings, catalog: Catalog): Promise<string> {
  const isStated = settings.configFile !== null || Boolean(process.env.STARLOOM_TASK_QUEUE);
  return (isStated ? undefined : (await catalog.schedules.declared())?.taskQueue) ?? taskQueueOf(settings);
}
