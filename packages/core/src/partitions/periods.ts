import { getOrCreate } from '../common/remember.ts';
import { type Clock, UTC_CLOCK } from '../common/zones.ts';
import type { Span } from './span.ts';

/** How a calendar names and counts its periods, on a wall clock. */
export interface PeriodRules {
  readonly keyForm: RegExp;
  keyAt(wallMs: number): string;
  /** Is given only text of the key's form, which may still name no real period. */
  startOf(key: string): number;
  /** Moves the start of a period by whole periods, and returns the new time. */
  shift(start: Date, count: number): number;
}

/** Time, divided into periods that each have a key. */
export interface Periods {
  keyAt(timeMs: number): string;
  /** Null for text that names no period, or one that the clock skipped. An hour that it repeated is one period. */
  bounds(key: string): Span | null;
  /** A period's span, widened by whole periods on either side. */
  around(key: string, before: number, after: number): Span | null;
  /** The periods that overlap a span, in order. */
  keysIn(span: Span): string[];
  /** The start of the period that holds a time. */
  floor(timeMs: number): number;
}

export function periodsBy(rules: PeriodRules, clock: Clock = UTC_CLOCK): Periods {
  const { keyForm, startOf, shift } = rules;
  // A plan asks about each period many times, and parsing and printing dates would be much of its work.
  const spans = new Map<string, Span>();
  const keys = new Map<number, string>();
  const edge = (key: string, count: number) => clock.instantOf(shift(new Date(startOf(key)), count));

  function bounds(key: string): Span | null {
    const known = spans.get(key);
    if (known) return known;
    const wallMs = keyForm.test(key) ? startOf(key) : NaN;
    if (Number.isNaN(wallMs) || rules.keyAt(wallMs) !== key) return null;
    const span = { startMs: edge(key, 0), endMs: edge(key, 1) };
    if (span.startMs === span.endMs) return null;
    spans.set(key, span);
    return span;
  }

  function keyAt(timeMs: number): string {
    let key = rules.keyAt(clock.wallTimeAt(timeMs));
    // A clock that is put back may show a time of a period that has ended.
    for (let span = bounds(key); span && timeMs >= span.endMs; span = bounds(key))
      key = rules.keyAt(clock.wallTimeAt(span.endMs));
    return key;
  }

  const cachedKeyAt = (timeMs: number) => getOrCreate(keys, timeMs, () => keyAt(timeMs));

  return {
    keyAt,
    bounds,
    around(key, before, after) {
      const span = bounds(key);
      if (span === null || before + after === 0) return span;
      if (clock === UTC_CLOCK) return { startMs: edge(key, -before), endMs: edge(key, after + 1) };
      // One at a time, since a period that the clock skipped does not count.
      let { startMs, endMs } = span;
      for (let count = 0; count < before; count++) startMs = bounds(cachedKeyAt(startMs - 1))?.startMs ?? startMs;
      for (let count = 0; count < after; count++) endMs = bounds(cachedKeyAt(endMs))?.endMs ?? endMs;
      return { startMs, endMs };
    },
    keysIn({ startMs, endMs }) {
      const found: string[] = [];
      for (let timeMs = startMs; timeMs < endMs; ) {
        const key = cachedKeyAt(timeMs);
        const span = bounds(key);
        if (span === null) break;
        found.push(key);
        timeMs = span.endMs;
      }
      return found;
    },
    floor: (timeMs) => bounds(keyAt(timeMs))?.startMs ?? NaN,
  };
}
