// Reads a time whose format the source does not give.
import { isTimeZone } from '../../common/zones.ts';
import { BadValue, ROUNDED } from './bad-value.ts';
import { instantOf, NOT_A_TIME, type TimeContext } from './calendar-time.ts';
import { unitOfCount } from './count-units.ts';
import { lastDigitWorth, plainNumber } from './numbers.ts';
import type { DayOrder } from './reader.ts';

/** Six digits, which is what a spreadsheet keeps, place a time to within this. */
export const ROUND_MICROS = 10_000_000_000;

export const ISO_DAY = String.raw`[1-9]\d{3}-\d\d-\d\d`;
export const ISO_WALL_TIME = String.raw`${ISO_DAY}[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,9})?`;

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const DATES = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)(?!\d)/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)(?=T|$)/,
  /^(?<day>\d\d?)[ /-](?<month>[a-z]{3,9})\.?[ /-](?<year>\d{4})(?!\d)/i,
  /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})(?!\d)/i,
];
const CLOCK =
  /^(?:T|:|,? +)(?<hours>\d\d?(?=:)|\d\d):?(?<minutes>\d\d)(?::?(?<seconds>\d\d)(?:[.,](?<fraction>\d+))?)?\s?(?<half>[ap]m)?\s?(?<offset>(?:Z|UTC|GMT)?(?:[+-]\d\d(?::?\d\d)?)?(?: UTC)?)(?:\[(?<zone>[\w/+-]+)\])?$/i;
const EITHER_ORDER = /^\d\d?([-/.])\d\d?\1(?:\d\d|\d{4})(?![\d./-])/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})(?![\d./-])/;
/** Such as 202503010800, to the hour, the minute or the second. */
const COMPACT =
  /^(?<year>(?:19|20)\d\d)(?<month>\d\d)(?<day>\d\d)(?<hours>\d\d)(?:(?<minutes>\d\d)(?<seconds>\d\d)?)?(?:\.0)?$/;

const GIVE_FORMAT = `Give the column a format, such as .format('%m/%d/%Y') or .format('%d/%m/%Y'), or write dates year first.`;
const AMBIGUOUS = new BadValue('is ambiguous: nothing shows which part is the day and which the month', GIVE_FORMAT);
const OTHER_ORDER = new BadValue('has its day and its month in another order than an earlier date', GIVE_FORMAT);

/** The order that this value proves, if any. With two digits for the year, 14/03/25 could also start with that. */
export function dayOrderShownBy(text: string): DayOrder | undefined {
  const [, first, , second] = YEAR_LAST.exec(text) ?? [];
  const [isFirstDay, isSecondDay] = [Number(first) > 12, Number(second) > 12];
  if (isFirstDay === isSecondDay || Math.max(Number(first), Number(second)) > 31) return undefined;
  return isFirstDay ? 'day' : 'month';
}

function withYearFirst(text: string, { dayOrder }: TimeContext): string | BadValue {
  const order = YEAR_LAST.test(text) ? dayOrder?.() : undefined;
  if (!order) return AMBIGUOUS;
  if ((dayOrderShownBy(text) ?? order) !== order) return OTHER_ORDER;
  return text.replace(YEAR_LAST, order === 'day' ? '$4-$3-$1' : '$4-$1-$3');
}

/** Microseconds since 1970, from a count or a calendar time. Eight digits are a day, as in 20181101. */
export function timeOf(text: string, context: TimeContext): bigint | BadValue {
  const plain = plainNumber(text, '.');
  if (typeof plain !== 'string' || /^\d{8}$/.test(text)) return timeOfText(text, context);
  const compact = COMPACT.exec(plain)?.groups;
  // No count has fourteen digits.
  if (compact?.seconds) return instantOf(compact, context);
  if (compact && instantOf(compact, {}) !== NOT_A_TIME) {
    const [pattern, unit] = compact.minutes ? ['%Y%m%d%H%M', 'epoch_ms'] : ['%Y%m%d%H', 'epoch_s'];
    return new BadValue(
      'is ambiguous: it may be a calendar time or a count since 1970',
      `Say which, with .format('${pattern}') or .format('${unit}').`,
    );
  }
  return timeOfCount(plain);
}

/** In the unit that its size shows. */
export function timeOfCount(plain: string): bigint | BadValue {
  const unit = unitOfCount(plain);
  if (!unit) return NOT_A_TIME;
  if (isRounded(plain, unit.micros)) return ROUNDED;
  if (unit.micros < 1 && /^\d+$/.test(plain)) return BigInt(plain) / 1000n;
  return BigInt(Math.round(Number(plain) * unit.micros));
}

export function isRounded(count: string, unitMicros: number): boolean {
  // Java writes exact times as 1.5411058E12, with no plus sign, whenever they happen to end in zeros.
  return lastDigitWorth(count) * unitMicros > (/e\+/i.test(count) ? 1e6 : 1e9);
}

function timeOfText(written: string, context: TimeContext): bigint | BadValue {
  if (written.length > 100) return NOT_A_TIME;
  const ordered = EITHER_ORDER.test(written) ? withYearFirst(written, context) : written;
  if (ordered instanceof BadValue) return ordered;
  // Web servers put brackets around a time.
  const text = ordered.replace(/^\[(.*)\]$/, '$1').replace(WEEKDAY, '');
  const date = DATES.map((form) => form.exec(text)).find((match) => match !== null);
  if (!date) return NOT_A_TIME;
  const rest = text.slice(date[0].length);
  const clock = rest === '' ? {} : CLOCK.exec(rest)?.groups;
  if (!clock) return NOT_A_TIME;
  // Java names the zone after the offset, which already fixes the instant.
  const zone = clock.offset ? undefined : clock.zone;
  if (zone && !isTimeZone(zone)) return NOT_A_TIME;
  return instantOf({ ...date.groups, ...clock }, zone ? { ...context, zone } : context);
}
