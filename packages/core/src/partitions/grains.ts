import { getOrCreate } from '../common/remember.ts';
import { clockOf } from '../common/zones.ts';
import { DAY } from './daily.ts';
import { HOUR } from './hourly.ts';
import { MONTH } from './monthly.ts';
import type { Grain } from './partitions.ts';
import { type Periods, periodsBy } from './periods.ts';
import type { Span } from './span.ts';
import type { TimeGrain } from './time-grain.ts';
import { WEEK } from './weekly.ts';

const inUtc = (grain: TimeGrain) => ({ ...grain, periods: periodsBy(grain.rules) });

/** Each with its periods in UTC. */
export const GRAINS: Readonly<Record<Grain, TimeGrain & { readonly periods: Periods }>> = {
  day: inUtc(DAY),
  hour: inUtc(HOUR),
  month: inUtc(MONTH),
  week: inUtc(WEEK),
};

const EVERY_GRAIN = Object.values(GRAINS);
const zoned = new Map<string, Periods>();

export function periodsOf(grain: Grain, timeZone = 'UTC'): Periods {
  if (timeZone === 'UTC') return GRAINS[grain].periods;
  return getOrCreate(zoned, `${grain} ${timeZone}`, () => periodsBy(GRAINS[grain].rules, clockOf(timeZone)));
}

/**
 * The span on a wall clock, or in UTC, of a period of any grain: one that a person typed, or a slice of a partition.
 * Null for text that names none. For the instants of a partition's key, ask its scheme.
 */
export function parsePeriod(text: string): Span | null {
  for (const { periods } of EVERY_GRAIN) {
    const span = periods.bounds(text);
    if (span) return span;
  }
  return null;
}
