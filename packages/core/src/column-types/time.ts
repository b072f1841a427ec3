import { sql } from '../common/sql.ts';
import { type DataType, publishedAsText } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { isUnread, presentText, whenMatches } from './raw/reader.ts';

const PLAIN = String.raw`([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?`;
const WRITTEN = /^(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?\s?([ap]m)?$/i;

function clockTime(text: string): string | null {
  const [, hours, minutes, seconds = '00', half] = WRITTEN.exec(text) ?? [];
  // Postgres has 24:00 for the end of a day.
  const lastHour = half ? 12 : Number(minutes) + Number(seconds) === 0 ? 24 : 23;
  if (!(Number(hours) <= lastHour)) return null;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(hours);
  return `${String(hour).padStart(2, '0')}:${minutes}:${seconds}`;
}

/** A time of day, with no date and no zone. */
export const timeType: DataType<string> = {
  ...publishedAsText('time'),
  snowflake: 'TIME',
  postgres: { type: 'time without time zone', chosenFor: /^time(\(\d\))? without time zone$/ },
  needsExactValues: true,
  namesFolders: false,
  raw: {
    fromText: (cell) => ({
      value: sql`case ${whenMatches(cell, PLAIN, sql`try_cast(${cell.raw} as time)`)} end`,
      needsReread: isUnread(cell),
    }),
    parse(value) {
      const text = presentText(value);
      const time = text && clockTime(text);
      return text && (time ? `"${time}"` : new BadValue('is not a time of day, such as 17:30:00'));
    },
    mayBeNumber: false,
  },
  faultIn: (value) => (clockTime(String(value)) ? null : "which holds times of day, such as '17:30:00'"),
  toGiven: clockTime,
};
