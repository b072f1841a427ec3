import { setTimeout as sleep } from 'node:timers/promises';
import { isCatalogOutage } from '@starloom/core';

const ASK_AGAIN_AFTER_MS = 1000;

/** Gives a function that repeats work while the catalog is down, for up to `limitMs`, and tells of each outage once. */
export function outlastingOutages(limitMs: number, interrupt: AbortSignal, tell: (message: string) => void) {
  let sinceMs: number | null = null;
  return async <Result>(work: () => Promise<Result>): Promise<Result> => {
    while (true) {
      try {
        const result = await work();
        if (sinceMs !== null) tell('The catalog answers again.');
        sinceMs = null;
        return result;
      } catch (error) {
        if (!isCatalogOutage(error) || interrupt.aborted) throw error;
        if (sinceMs === null) tell(`${error.message} The run waits for it, for up to ${limitMs / 1000} s.`);
        sinceMs ??= Date.now();
        if (Date.now() - sinceMs >= limitMs) throw error;
        await sleep(ASK_AGAIN_AFTER_MS);
      }
    }
  };
}
