import { sql } from '../common/sql.ts';
import { type DataType, publishedAsText } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { isUnread, presentText, whenMatches } from './raw/reader.ts';

const [WHOLE, SECONDS] = [String.raw`([+-]?\d{1,10})`, String.raw`([+-]?\d{1,13}(?:\.\d{1,6})?)`];
const isoPart = (unit: string, number = WHOLE) => `(?:${number}${unit})?`;
const wordPart = (unit: string, number = WHOLE) => `(?:${number} ?(?:${unit})s?,? ?)?`;
const ISO = new RegExp(
  `^P(?!T?$)${[...'YMWD'].map((unit) => isoPart(unit)).join('')}(?:T${isoPart('H')}${isoPart('M')}${isoPart('S', SECONDS)})?$`,
);
/** As Postgres, DuckDB and pandas write it. A clock needs its seconds, since 1:30 may be hours or minutes. */
const WORDS = new RegExp(
  `^${['year', 'mon|month', 'week', 'day', 'hour', 'min|minute'].map((unit) => wordPart(unit)).join('')}${wordPart('sec|second', SECONDS)}` +
    String.raw`(?:([+-]?)(\d{1,10}):([0-5]\d):([0-5]\d(?:\.\d{1,6})?))?$`,
  'i',
);

function microsOf(seconds = '0'): bigint {
  const [whole, fraction = ''] = seconds.split('.');
  return BigInt(`${whole}${fraction.padEnd(6, '0')}`);
}

const clockMicros = (hours = '0', minutes = '0', seconds = '0') =>
  (BigInt(hours) * 60n + BigInt(minutes)) * 60_000_000n + microsOf(seconds);

/** In the three units that DuckDB keeps apart. */
function spelledOut(text: string): string | null {
  const parts = text === '' ? null : (ISO.exec(text) ?? WORDS.exec(text));
  if (parts === null) return null;
  const [, years = 0, months = 0, weeks = 0, days = 0, hours, minutes, seconds, sign, ...clock] = parts;
  const micros = clockMicros(hours, minutes, seconds) + (sign === '-' ? -1n : 1n) * clockMicros(...clock);
  const [allMonths, allDays] = [12 * Number(years) + Number(months), 7 * Number(weeks) + Number(days)];
  const fits = allMonths === (allMonths | 0) && allDays === (allDays | 0) && BigInt.asIntN(64, micros) === micros;
  return fits ? `${allMonths} months ${allDays} days ${micros} microseconds` : null;
}

const asText = publishedAsText('interval');

/** Parquet's own interval has no sign and no microseconds, so every file has this one as text. */
export const intervalType: DataType<string> = {
  ...asText,
  staged: 'varchar',
  snowflake: 'VARCHAR',
  postgres: { type: 'interval', chosenFor: /^interval/ },
  needsExactValues: true,
  namesFolders: false,
  raw: {
    fromText(cell) {
      const units = sql`replace(replace(${cell.raw}[2:], 'D', ' days'), 'M', ' months')`;
      const value = sql`case ${whenMatches(cell, String.raw`P\d{1,6}[DM]`, sql`try_cast(${units} as interval)::varchar`)} end`;
      return { value, needsReread: isUnread(cell) };
    },
    parse(value) {
      const text = presentText(value);
      const spelled = text && spelledOut(text);
      return text && (spelled ? `"${spelled}"` : new BadValue('is not an interval, such as P14D or 14 days 08:00:00'));
    },
    parsed: { duckdb: 'varchar', read: asText.published.write },
    mayBeNumber: false,
  },
  faultIn: (value) => (spelledOut(String(value)) ? null : "which holds intervals, such as '14 days' or 'PT90M'"),
  toGiven: spelledOut,
};
