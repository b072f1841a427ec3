import { BadValue, ROUNDED } from './bad-value.ts';
import { lastDigitWorth, plainNumber } from './numbers.ts';

export const SECONDS = { from: 1e8, below: 1e10, micros: 1e6 };
export const MILLISECONDS = { from: 1e11, below: 1e13, micros: 1e3 };

/** A count since 1970 shows its unit by its size. The gaps hold look-alikes, such as 20181101 and a run of nines. */
const UNITS = [
  SECONDS,
  MILLISECONDS,
  { from: 1.1e15, below: 4.2e15, micros: 1 },
  { from: 1.1e18, below: 4.2e18, micros: 1e-3 },
];

/** Six digits, which is what a spreadsheet keeps, place a time to within this. */
export const ROUND_MICROS = 10_000_000_000;

export const ISO_DAY = String.raw`[1-9]\d{3}-\d\d-\d\d`;

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const DATES = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)(?!\d)/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)(?=T|$)/,
  /^(?<day>\d\d?)[ -](?<month>[a-z]{3,9})\.?[ -](?<year>\d{4})(?!\d)/i,
  /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})(?!\d)/i,
];
const CLOCK =
  /^(?:T|,? +)(\d\d?(?=:)|\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?\s?([ap]m)?\s?(?:Z|UTC|GMT)?(?:([+-])(\d\d)(?::?(\d\d))?)?(?: UTC)?$/i;
const EITHER_ORDER = /^\d\d?([-/.])\d\d?\1(?:\d\d|\d{4})(?![\d./-])/;

const NOT_A_TIME = new BadValue('is not a possible time');
const AMBIGUOUS = new BadValue(
  'is ambiguous: a date in this form may have the day or the month first',
  'Write dates year first, such as 2018-04-03 or 2018-04-03T21:01:46Z.',
);

/** Microseconds since 1970, from a count or a calendar time. Eight digits are a day, as in 20181101. */
export function timeOf(text: string): bigint | BadValue {
  const plain = plainNumber(text, '.');
  return typeof plain === 'string' && !/^\d{8}$/.test(text) ? timeOfNumber(plain) : timeOfText(text);
}

function timeOfNumber(plain: string): bigint | BadValue {
  const count = Number(plain);
  const unit = UNITS.find(({ from, below }) => count >= from && count < below);
  if (!unit) return NOT_A_TIME;
  // Java writes exact times as 1.5411058E12, with no plus sign, whenever they happen to end in zeros.
  const mayBeWorthMicros = /e\+/i.test(plain) ? 1e6 : 1e9;
  if (lastDigitWorth(plain) * unit.micros > mayBeWorthMicros) return ROUNDED;
  if (unit.micros < 1 && /^\d+$/.test(plain)) return BigInt(plain) / 1000n;
  return BigInt(Math.round(count * unit.micros));
}

/** A time with no offset is UTC. */
function timeOfText(written: string): bigint | BadValue {
  if (written.length > 100) return NOT_A_TIME;
  if (EITHER_ORDER.test(written)) return AMBIGUOUS;
  const text = written.replace(WEEKDAY, '');
  const date = DATES.map((form) => form.exec(text)).find((match) => match !== null);
  if (!date?.groups) return NOT_A_TIME;
  const { year, month = '', day } = date.groups;
  const monthIndex = /\d/.test(month)
    ? Number(month) - 1
    : MONTHS.findIndex((name) => name.startsWith(month.toLowerCase()));
  const midnight = new Date(0);
  midnight.setUTCFullYear(Number(year), monthIndex, Number(day));
  if (midnight.getUTCMonth() !== monthIndex || Number(year) === 0) return NOT_A_TIME;
  const clock = text.slice(date[0].length);
  const micros = clock === '' ? 0 : microsOfClock(clock);
  return micros === null ? NOT_A_TIME : BigInt(midnight.getTime()) * 1000n + BigInt(micros);
}

function microsOfClock(clock: string): number | null {
  const match = CLOCK.exec(clock);
  if (!match) return null;
  const [, hours, minutes, seconds = 0, fraction = '', half, sign, offsetHours = 0, offsetMinutes = 0] = match;
  if (Number(hours) > (half ? 12 : 23) || Number(offsetHours) > 23) return null;
  if ([minutes, seconds, offsetMinutes].some((part) => Number(part) > 59)) return null;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(hours);
  const offset = (sign === '-' ? -1 : 1) * (Number(offsetHours) * 60 + Number(offsetMinutes));
  const wholeSeconds = (hour * 60 + Number(minutes) - offset) * 60 + Number(seconds);
  return wholeSeconds * 1e6 + Number(fraction.padEnd(6, '0').slice(0, 6));
}
