import type { Catalog } from '@starloom/catalog';
import { DEFAULT_TASK_QUEUE, type ExpectedProject } from '@starloom/core';

export interface StatedDestination {
  /** By default, the one that the catalog's deployed workers last declared. */
  readonly taskQueue?: string | undefined;
  /** What the caller knows of the project that it means. The rest is taken from the catalog. */
  readonly project?: ExpectedProject | undefined;
}

/** Where to send work, and whom it is for. Ask each time, since the web app may start before the first worker. */
export async function destinationOf(
  catalog: Catalog,
  stated: StatedDestination,
): Promise<{ taskQueue: string; project: ExpectedProject }> {
  const declared = await catalog.schedules.declared();
  const taskQueue = stated.taskQueue ?? declared?.taskQueue ?? DEFAULT_TASK_QUEUE;
  const known = declared?.taskQueue === taskQueue ? declared.project : undefined;
  const { name = known?.name, lake = known?.lake } = stated.project ?? {};
  return { taskQueue, project: { name, lake } };
}
