import type { Grain } from './partitions.ts';
import { DAY } from './schemes/daily.ts';
import { HOUR } from './schemes/hourly.ts';
import { MONTH } from './schemes/monthly.ts';
import type { Span } from './span.ts';
import type { TimeGrain } from './time-grain.ts';

export const GRAINS: Readonly<Record<Grain, TimeGrain>> = { day: DAY, hour: HOUR, month: MONTH };

const EVERY_GRAIN = Object.values(GRAINS);

/**
 * The span, in UTC, of a period of any grain: one that a person typed, or a slice of a partition. Null for text that
 * names none. For a partition's key, ask its scheme.
 */
export function parsePeriod(text: string): Span | null {
  for (const { periods } of EVERY_GRAIN) {
    const span = periods.bounds(text);
    if (span) return span;
  }
  return null;
}
