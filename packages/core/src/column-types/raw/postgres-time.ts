// The times that Postgres allows, and that in a file would be mistakes.
import { type Sql, sql } from '../../common/sql.ts';
import { BadValue } from './bad-value.ts';
import { timeOf } from './times.ts';

const FAR_TIME = /^(\d{4,7})-(\d\d)-(\d\d)(?:[ T]([\d:.]+)(?:\+00(?::00)?)?)?( BC)?$/;
/** The ends of what every reader of Parquet takes: the years 1 and 9999. */
const [FIRST_MICROS, END_MICROS] = [-62_135_596_800_000_000n, 253_402_300_800_000_000n];

/** Microseconds since 1970, or null for an ordinary time. Infinity is `stepMicros` before the end of 9999. */
export function farTimeOf(text: string, stepMicros: bigint): bigint | null {
  if (text.endsWith('infinity')) return text.startsWith('-') ? FIRST_MICROS : END_MICROS - stepMicros;
  const [, year = '', month, day, clock = '00:00:00', isBc] = FAR_TIME.exec(text) ?? [];
  const inDay = isBc || year.length > 4 ? timeOf(`1970-01-01 ${clock}`, {}) : null;
  if (inDay === null || inDay instanceof BadValue) return null;
  const dayMs = new Date(0).setUTCFullYear(isBc ? 1 - Number(year) : Number(year), Number(month) - 1, Number(day));
  return Number.isNaN(dayMs) ? END_MICROS - stepMicros : BigInt(dayMs) * 1000n + inDay;
}

export const withPostgresEra = (time: Sql) => sql`replace(${time}::varchar, '(BC)', 'BC')`;
