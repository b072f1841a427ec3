import type { Catalog } from '@starloom/catalog';
import { DAY_MS, type Operations } from '@starloom/core';

/** Deletes the details of runs that are past keeping, and counts those runs. */
export function pruneRuns(catalog: Catalog, { retentionDays }: Operations, signal: AbortSignal): Promise<number> {
  return catalog.prune(Math.max(0, Date.now() - retentionDays * DAY_MS), signal);
}
