// The fast path for times whose column has a format or a zone.
import { type Sql, sql } from '../../common/sql.ts';
import type { ClockChange } from './calendar-time.ts';
import { type SqlCell, whenMatches } from './reader.ts';
import { EPOCH_SHIFTS, formOf } from './time-patterns.ts';

export interface TimeSettings {
  readonly format?: string | undefined;
  readonly zone?: string | undefined;
  readonly clockChange?: ClockChange | undefined;
}

/** The patterns on which DuckDB's `strptime` and the careful path are known to agree. */
const PLAIN_PATTERN = /^(?:%[YmdHMS]|[-/.:T _])+$/;

export function withoutZone(instant: Sql): Sql {
  return sql`make_timestamp(epoch_us(${instant}))`;
}

/** Null near a change of the clocks, which leaves such a time to the careful path. */
export function fromWallTime(wall: Sql, zone: string | undefined): Sql {
  if (zone === undefined) return wall;
  const shifted = (hours: number) => sql`epoch_us(timezone(${zone}, ${wall} + to_hours(${hours}))) - ${hours * 3600e6}`;
  return sql`make_timestamp(case when ${shifted(-24)} = ${shifted(24)} then ${shifted(24)} end)`;
}

/** A branch of a `case` that gives a timestamp. */
export function whenFormatted(cell: SqlCell, format: string, zone?: string): Sql {
  const shift = EPOCH_SHIFTS.get(format);
  if (shift !== undefined) {
    const count = sql`try_cast(${cell.raw} as bigint)`;
    const micros = shift < 0 ? sql`${count} // 1000` : sql`${count} * ${10 ** shift}`;
    return whenMatches(cell, String.raw`\d{1,${17 - shift}}`, sql`make_timestamp(${micros})`);
  }
  if (!PLAIN_PATTERN.test(format)) return sql`when false then null::timestamp`;
  const form = formOf(format, (part, form) => (part === 'year' ? String.raw`[1-9]\d{3}` : form));
  return whenMatches(cell, form, fromWallTime(sql`try_strptime(${cell.raw}, ${format})`, zone));
}
