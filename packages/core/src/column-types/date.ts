import { sql } from '../sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { isUnread, presentText, whenMatches } from './raw/reader.ts';
import { ISO_DAY, timeOf } from './raw/times.ts';
import { isNamed, isTextual } from './type-name.ts';

const MICROS_A_DAY = 86_400_000_000n;

export const dateType: DataType<Date | string> = {
  duckdb: 'date',
  delta: 'date',
  snowflake: 'DATE',
  canonical: (value) => value,
  castFrom(value, type) {
    if (!isTextual(type) && !isNamed(type, /^timestamp/)) return null;
    const day = sql`cast(${value} as date)`;
    return { value: day, loses: sql`try_cast(${value} as timestamp) <> ${day}` };
  },
  time: 'day',
  namesFolders: true,
  raw: {
    fromText: (cell) => ({
      value: sql`case ${whenMatches(cell, ISO_DAY, sql`try_cast(${cell.raw} as date)`)} end`,
      doubt: isUnread(cell),
    }),
    parse(value) {
      const text = presentText(value);
      if (text === null) return null;
      const micros = timeOf(text);
      if (micros instanceof BadValue) return micros;
      return micros % MICROS_A_DAY === 0n ? String(micros) : new BadValue('is a time of day, not a date');
    },
    parsed: { duckdb: 'bigint', read: (micros) => sql`make_timestamp(${micros})::date` },
    mayBeNumber: true,
  },
  losesPartOf: (value) =>
    value instanceof Date ? value.getTime() % 86_400_000 !== 0 : /[T ](?!00:00(:00(\.0+)?)?(?![\d:.]))\d/.test(value),
  toPlain: (value) => (value instanceof Date ? value.toISOString().slice(0, 10) : value),
};
