import type { Span } from './span.ts';

/** How a calendar names and counts its periods. */
export interface PeriodRules {
  readonly keyForm: RegExp;
  keyAt(timeMs: number): string;
  /** Is given only text of the key's form, which may still name no real period. */
  startOf(key: string): number;
  /** Moves the start of a period by whole periods, and returns the new time. */
  shift(start: Date, count: number): number;
}

/** Time, divided into periods that each have a key. */
export interface Periods {
  keyAt(timeMs: number): string;
  /** A period's span, reaching back over `lookBack` earlier periods. Null for text that names none. */
  bounds(key: string, lookBack?: number): Span | null;
  /** The periods that overlap a span, in order. */
  keysIn(span: Span): string[];
  /** The start of the period that holds a time. */
  floor(timeMs: number): number;
}

export function periodsBy({ keyForm, keyAt, startOf, shift }: PeriodRules): Periods {
  // A plan asks about each period many times, and parsing and printing dates would be much of its work.
  const spans = new Map<string, Span>();
  const keys = new Map<number, string>();

  function spanOf(key: string): Span | null {
    const known = spans.get(key);
    if (known) return known;
    const startMs = keyForm.test(key) ? startOf(key) : NaN;
    if (Number.isNaN(startMs) || keyAt(startMs) !== key) return null;
    const span = { startMs, endMs: shift(new Date(startMs), 1) };
    spans.set(key, span);
    return span;
  }

  return {
    keyAt,
    bounds(key, lookBack = 0) {
      const span = spanOf(key);
      return span && lookBack > 0 ? { startMs: shift(new Date(span.startMs), -lookBack), endMs: span.endMs } : span;
    },
    keysIn({ startMs, endMs }) {
      const found: string[] = [];
      for (let timeMs = startMs; timeMs < endMs; ) {
        const key = keys.get(timeMs) ?? keyAt(timeMs);
        const span = spanOf(key);
        if (span === null) break;
        keys.set(timeMs, key);
        found.push(key);
        timeMs = span.endMs;
      }
      return found;
    },
    floor: (timeMs) => startOf(keyAt(timeMs)),
  };
}
