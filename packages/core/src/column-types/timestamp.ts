import { type Sql, sql } from '../common/sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { MILLISECONDS, SECONDS, unitOfCount } from './raw/count-units.ts';
import { farTimeOf, withPostgresEra } from './raw/postgres-time.ts';
import { isUnread, presentText, type RawReader, type SqlCell, whenMatches } from './raw/reader.ts';
import { timeParser } from './raw/time-patterns.ts';
import { ISO_WALL_TIME, ROUND_MICROS, timeOf } from './raw/times.ts';
import { fromWallTime, type TimeSettings, whenFormatted, withoutZone } from './raw/written-time.ts';
import { isNamed, isTextual } from './type-name.ts';

const ISO_TIME = String.raw`${ISO_WALL_TIME}(Z|[+-][01]\d(:[0-5]\d)?)?`;
const COUNT = String.raw`\d{9,13}(\.\d{1,9})?`;
/** Longer than most transactions, whose rows are dated by their start. */
const OVERLAP_SECONDS = 3600;

/** An instant. It is plain UTC inside a query, which spares DuckDB its slow time zone code. */
export const timestampType: DataType<Date | string> = {
  duckdb: 'timestamp',
  delta: 'timestamp',
  // In UTC, so that hours and days come out as in the lake whatever an analyst's time zone.
  snowflake: 'TIMESTAMP_NTZ',
  postgres: {
    type: 'timestamp with time zone',
    chosenFor: /^timestamp(\(\d\))? with(out)? time zone$/,
    fitsIn: (existing) => existing === 'timestamp without time zone',
    toText: withPostgresEra,
    parsesExactly: true,
    isUnusual: (time) => sql`${time} not between timestamp '1000-01-01' and timestamp '9999-01-01'`,
  },
  cursor: {
    parse: (text) => new Date(`${text.replace(' ', 'T')}Z`),
    rank: String,
    overlap: OVERLAP_SECONDS,
  },
  // Only a TIMESTAMPTZ is marked as UTC in Parquet. Going by microseconds skips the time zone arithmetic of a cast.
  published: {
    duckdb: 'timestamptz',
    write: (value) => sql`make_timestamptz(epoch_us(${value}))`,
    read: withoutZone,
  },
  canonical: (value) => value,
  castFrom(value, type) {
    // A plain cast would drop an offset.
    if (isTextual(type)) return { value: sql`${value}::varchar::timestamptz::timestamp` };
    if (isNamed(type, /^json$/)) return { value: sql`(${value} ->> '$')::timestamptz::timestamp` };
    if (!isNamed(type, /^timestamp_ns$/)) return null;
    return { value: sql`cast(${value} as timestamp)`, loses: sql`epoch_ns(${value}) % 1000 <> 0` };
  },
  time: 'instant',
  namesFolders: false,
  raw: timeReader({}),
  rawWith: timeReader,
  toPlain: (value) => (value instanceof Date ? value.toISOString() : value),
};

function timeReader({ format, zone, clockChange }: TimeSettings): RawReader {
  const read = format === undefined ? timeOf : timeParser(format);
  const careful: Omit<RawReader, 'fromText'> = {
    parse(value, { dayOrder, isPostgres }) {
      const text = presentText(value);
      if (text === null) return null;
      const micros = (isPostgres ? farTimeOf(text, 1_000_000n) : null) ?? read(text, { zone, clockChange, dayOrder });
      return micros instanceof BadValue ? micros : String(micros);
    },
    parsed: { duckdb: 'bigint', read: (micros) => sql`make_timestamp(${micros})` },
    mayBeNumber: true,
    needsEveryDigit: true,
  };
  if (format !== undefined) {
    return {
      ...careful,
      fromText: (cell) => ({ value: sql`case ${whenFormatted(cell, format, zone)} end`, needsReread: isUnread(cell) }),
    };
  }
  return {
    ...careful,
    unitOf: unitOfCount,
    fromText(cell) {
      const { raw, typed } = cell;
      const count = whenMatches(cell, COUNT, timeOfCount(sql`${raw}::double`, cell));
      const local = zone && whenMatches(cell, ISO_WALL_TIME, fromWallTime(sql`try_cast(${raw} as timestamp)`, zone));
      const text = whenMatches(cell, ISO_TIME, withoutZone(sql`try_cast(${raw} as timestamptz)`));
      return {
        value: sql`case ${count} ${local || sql``} ${text} end`,
        needsReread: sql`${isUnread(cell)} or ${isRoundOrNull(typed)} and regexp_full_match(${raw}, '[\d.]+')`,
      };
    },
    fromNumber: {
      suits: () => true,
      read: (cell) => ({
        value: timeOfCount(cell.raw, cell),
        needsReread: sql`${cell.raw} is not null and ${isRoundOrNull(cell.typed)}`,
      }),
    },
  };
}

/** Null for a count that starts with 19 or 20, and so may be a calendar time such as 202503010800. */
function timeOfCount(count: Sql, { countUnit }: SqlCell): Sql {
  const branches = [MILLISECONDS, SECONDS]
    .filter((unit) => countUnit === undefined || unit === countUnit)
    .map((unit) => {
      const { from, below, micros } = unit;
      const yearWorth = unit === SECONDS ? 1e6 : 1e8;
      const isNoYear = sql`(${count} < ${1900 * yearWorth} or ${count} >= ${2100 * yearWorth})`;
      return sql`when ${count} >= ${from} and ${count} < ${below} and ${isNoYear} then ${count} * ${micros}`;
    });
  return branches.length > 0
    ? sql`make_timestamp(round(case ${sql.join(branches, ' ')} end)::bigint)`
    : sql`null::timestamp`;
}

function isRoundOrNull(time: Sql): Sql {
  return sql`coalesce(epoch_us(${time}) % ${ROUND_MICROS}, 0) = 0`;
}
