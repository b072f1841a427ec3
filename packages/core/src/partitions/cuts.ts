// A manifest has versions of its rows by UTC day. A reader with another calendar, or with keys, needs them cut its way.
import { periodsOf } from './grains.ts';
import type { Periods } from './periods.ts';

export type Cut =
  | { readonly kind: 'time'; readonly name: string; readonly periods: Periods }
  | { readonly kind: 'key'; readonly name: string; readonly column: string };

/** Manifests store the names. */
export function timeCut(grain: 'hour' | 'day', timeZone: string): Cut & { readonly kind: 'time' } {
  return { kind: 'time', name: `${grain} ${timeZone}`, periods: periodsOf(grain, timeZone) };
}

export function keyCut(column: string): Cut & { readonly kind: 'key' } {
  return { kind: 'key', name: `key ${column}`, column };
}
