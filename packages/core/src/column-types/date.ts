import { sql } from '../common/sql.ts';
import { DAY_MS } from '../common/zones.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { farTimeOf, withPostgresEra } from './raw/postgres-time.ts';
import { isUnread, presentText, type RawReader, whenMatches } from './raw/reader.ts';
import { timeParser } from './raw/time-patterns.ts';
import { ISO_DAY, timeOf } from './raw/times.ts';
import { type TimeSettings, whenFormatted } from './raw/written-time.ts';
import { isNamed, isTextual } from './type-name.ts';

const MICROS_A_DAY = 86_400_000_000n;

export const dateType: DataType<Date | string> = {
  duckdb: 'date',
  delta: 'date',
  snowflake: 'DATE',
  postgres: { type: 'date', chosenFor: /^date$/, toText: withPostgresEra },
  cursor: {
    parse: (text) => new Date(text),
    rank: String,
    overlap: DAY_MS / 1000,
  },
  canonical: (value) => value,
  castFrom(value, type) {
    if (!isTextual(type) && !isNamed(type, /^timestamp/)) return null;
    const day = sql`cast(${value} as date)`;
    return { value: day, loses: sql`try_cast(${value} as timestamp) <> ${day}` };
  },
  time: 'day',
  namesFolders: true,
  raw: dateReader({}),
  rawWith: dateReader,
  losesPartOf: (value) =>
    value instanceof Date ? value.getTime() % 86_400_000 !== 0 : /[T ](?!00:00(:00(\.0+)?)?(?![\d:.]))\d/.test(value),
  toPlain: (value) => (value instanceof Date ? value.toISOString().slice(0, 10) : value),
};

function dateReader({ format }: TimeSettings): RawReader {
  const read = format === undefined ? timeOf : timeParser(format);
  return {
    fromText(cell) {
      const needsReread = isUnread(cell);
      if (format === undefined)
        return { value: sql`case ${whenMatches(cell, ISO_DAY, sql`try_cast(${cell.raw} as date)`)} end`, needsReread };
      const time = sql`case ${whenFormatted(cell, format)} end`;
      return { value: sql`case when epoch_us(${time}) % ${MICROS_A_DAY} = 0 then (${time})::date end`, needsReread };
    },
    parse(value, { dayOrder, isPostgres }) {
      const text = presentText(value);
      if (text === null) return null;
      const micros = (isPostgres ? farTimeOf(text, MICROS_A_DAY) : null) ?? read(text, { dayOrder });
      if (micros instanceof BadValue) return micros;
      return micros % MICROS_A_DAY === 0n ? String(micros) : new BadValue('is a time of day, not a date');
    },
    parsed: { duckdb: 'bigint', read: (micros) => sql`make_timestamp(${micros})::date` },
    mayBeNumber: true,
  };
}
