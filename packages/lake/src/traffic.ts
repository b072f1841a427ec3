import { AsyncLocalStorage } from 'node:async_hooks';
import type { Traffic } from '@starloom/core';

/** One piece of measured work, such as a step. */
export interface Meter {
  readonly requests: Record<string, number>;
  bytesRead: number;
  bytesWritten: number;
  readonly cachedPaths: Set<string>;
}

const context = new AsyncLocalStorage<readonly Meter[]>();
const running = new Set<Meter>();

export const newMeter = (): Meter => ({ requests: {}, bytesRead: 0, bytesWritten: 0, cachedPaths: new Set() });

export function currentMeters(): readonly Meter[] {
  return context.getStore() ?? [];
}

export function isInUse(cachedPath: string): boolean {
  return [...running].some((meter) => meter.cachedPaths.has(cachedPath));
}

/**
 * Counts the requests that a step's `work` sends to object stores; `traffic` is null if it sent none. Until it ends,
 * the cache keeps the files that it was given. A `meter` that has been used before counts on from there.
 */
export async function measureTraffic<T>(
  work: () => Promise<T>,
  meter = newMeter(),
): Promise<{ result: T; traffic: Traffic | null }> {
  running.add(meter);
  try {
    const result = await context.run([...currentMeters(), meter], work);
    const { requests, bytesRead, bytesWritten } = meter;
    return { result, traffic: Object.keys(requests).length > 0 ? { requests, bytesRead, bytesWritten } : null };
  } finally {
    running.delete(meter);
  }
}
