import { type Sql, sql } from '../sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { isUnread, presentText, whenMatches } from './raw/reader.ts';
import { ISO_DAY, MILLISECONDS, ROUND_MICROS, SECONDS, timeOf } from './raw/times.ts';
import { isNamed, isTextual } from './type-name.ts';

const ISO_TIME = String.raw`${ISO_DAY}[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,9})?(Z|[+-][01]\d(:[0-5]\d)?)?`;
const COUNT = String.raw`\d{9,13}(\.\d{1,9})?`;

/** An instant. It is plain UTC inside a query, which spares DuckDB its slow time zone code. */
export const timestampType: DataType<Date | string> = {
  duckdb: 'timestamp',
  delta: 'timestamp',
  // In UTC, so that hours and days come out as in the lake whatever an analyst's time zone.
  snowflake: 'TIMESTAMP_NTZ',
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
  raw: {
    fromText(cell) {
      const { raw, typed } = cell;
      const count = whenMatches(cell, COUNT, timeOfCount(sql`${raw}::double`));
      const text = whenMatches(cell, ISO_TIME, withoutZone(sql`try_cast(${raw} as timestamptz)`));
      return {
        value: sql`case ${count} ${text} end`,
        doubt: sql`${isUnread(cell)} or ${isRoundOrNull(typed)} and regexp_full_match(${raw}, '[\d.]+')`,
      };
    },
    fromNumber: {
      suits: () => true,
      read: ({ raw, typed }) => ({
        value: timeOfCount(raw),
        doubt: sql`${raw} is not null and ${isRoundOrNull(typed)}`,
      }),
    },
    parse(value) {
      const text = presentText(value);
      if (text === null) return null;
      const micros = timeOf(text);
      return micros instanceof BadValue ? micros : String(micros);
    },
    parsed: { duckdb: 'bigint', read: (micros) => sql`make_timestamp(${micros})` },
    mayBeNumber: true,
    needsEveryDigit: true,
  },
  toPlain: (value) => (value instanceof Date ? value.toISOString() : value),
};

function withoutZone(instant: Sql): Sql {
  return sql`make_timestamp(epoch_us(${instant}))`;
}

function timeOfCount(count: Sql): Sql {
  const branches = [MILLISECONDS, SECONDS].map(
    ({ from, below, micros }) => sql`when ${count} >= ${from} and ${count} < ${below} then ${count} * ${micros}`,
  );
  return sql`make_timestamp(round(case ${sql.join(branches, ' ')} end)::bigint)`;
}

function isRoundOrNull(time: Sql): Sql {
  return sql`coalesce(epoch_us(${time}) % ${ROUND_MICROS}, 0) = 0`;
}
