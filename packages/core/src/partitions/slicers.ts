// A manifest has versions of its rows by UTC day. A reader with another calendar, or with keys, needs them sliced its way.
import { periodsOf } from './grains.ts';
import type { Periods } from './periods.ts';

export type Slicer =
  | { readonly kind: 'time'; readonly name: string; readonly periods: Periods }
  | { readonly kind: 'key'; readonly name: string; readonly column: string };

/** Manifests store the names. */
export function timeSlicer(grain: 'hour' | 'day', timeZone: string): Slicer & { readonly kind: 'time' } {
  return { kind: 'time', name: `${grain} ${timeZone}`, periods: periodsOf(grain, timeZone) };
}

export function keySlicer(column: string): Slicer & { readonly kind: 'key' } {
  return { kind: 'key', name: `key ${column}`, column };
}
