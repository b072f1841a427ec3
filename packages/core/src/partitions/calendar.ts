import { formatCount } from '../common/text.ts';
import { clockOf, DAY_MS } from '../common/zones.ts';
import { GRAINS, periodsOf } from './grains.ts';
import type { TimePartitions } from './partitions.ts';
import type { SchemeCalendar } from './scheme.ts';
import type { Span } from './span.ts';

/** More than eleven years of hours. */
export const MAX_FILLED_PERIODS = 100_000;

const { periods: DATES } = GRAINS.day;

/** `declared` is from the `start` to the `end`, as instants. */
export function calendarOf(partitions: TimePartitions, timeZone: string, declared: Span): SchemeCalendar {
  const { grain, end, fill = false, current = false } = partitions;
  const [periods, localDays, clock] = [periodsOf(grain, timeZone), periodsOf('day', timeZone), clockOf(timeZone)];
  const isLocal = (columnType: string | undefined) => columnType === 'date' && timeZone !== 'UTC';

  /** The first date whose local day starts at this instant or later. */
  function dateFrom(timeMs: number): number {
    const day = localDays.keyAt(timeMs);
    const dateMs = DATES.bounds(day)?.startMs ?? NaN;
    return localDays.bounds(day)?.startMs === timeMs ? dateMs : dateMs + DAY_MS;
  }

  return {
    timeZone,
    fills: fill,
    buildsCurrent: current,
    valuesIn: (instants, columnType) =>
      isLocal(columnType) ? { startMs: dateFrom(instants.startMs), endMs: dateFrom(instants.endMs) } : instants,
    instantsOf: (values, columnType) =>
      isLocal(columnType)
        ? {
            startMs: clock.instantOf(DATES.floor(values.startMs)),
            endMs: clock.instantOf(DATES.floor(values.endMs - 1)) + 1,
          }
        : values,
    filled(extent, nowMs) {
      const reachedMs = current ? nowMs + 1 : end === undefined ? -Infinity : periods.floor(nowMs);
      return {
        startMs: Number.isFinite(declared.startMs) ? declared.startMs : extent.startMs,
        endMs: Math.min(declared.endMs, Math.max(extent.endMs, reachedMs)),
      };
    },
    fillFault({ startMs, endMs }) {
      if (
        endMs <= GRAINS[grain].rules.shift(new Date(Math.min(startMs, endMs)), MAX_FILLED_PERIODS) ||
        !(startMs < endMs)
      )
        return null;
      return `Its inputs have rows from ${periods.keyAt(startMs)} to ${periods.keyAt(endMs - 1)}, which is over ${formatCount(MAX_FILLED_PERIODS)} ${grain}s to fill. Mend the outlying times, or give its partitions a \`start\` and an \`end\`.`;
    },
  };
}
