// A time as a calendar and a clock show it, and the instant that it stands for.
import { clockOf, DAY_MS } from '../../common/zones.ts';
import { BadValue } from './bad-value.ts';
import type { Notation } from './reader.ts';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

export const NOT_A_TIME = new BadValue('is not a possible time');

/** Each part as it is written. `month` may be a name, `half` is am or pm, and `offset` is such as Z or +05:30. */
export type TimeParts = Partial<
  Record<
    'year' | 'month' | 'day' | 'hours' | 'minutes' | 'seconds' | 'fraction' | 'half' | 'offset',
    string | undefined
  >
>;

/** Which offset a time has that comes twice or does not exist: that from before the clocks changed, or from after. */
export type ClockChange = 'before' | 'after';

export interface TimeContext extends Pick<Notation, 'dayOrder'> {
  /** Of a time that has no offset. The default is UTC. */
  readonly zone?: string | undefined;
  readonly clockChange?: ClockChange | undefined;
}

function offsetMs(offset: string): number | null {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(offset) ?? [];
  if (Number(hours) > 23 || Number(minutes) > 59) return null;
  return (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}

function instantIn(wallMs: number, { zone, clockChange }: TimeContext): number | BadValue {
  if (zone === undefined) return wallMs;
  const { wallTimeAt } = clockOf(zone);
  const [early = wallMs, late = wallMs] = [wallMs - DAY_MS, wallMs + DAY_MS].map(
    (at) => wallMs - (wallTimeAt(at) - at),
  );
  if (early === late) return early;
  const fits = (instant: number) => wallTimeAt(instant) === wallMs;
  if (fits(early) !== fits(late)) return fits(early) ? early : late;
  if (clockChange) return clockChange === 'before' ? early : late;
  return new BadValue(
    `${fits(early) ? 'comes twice' : 'does not exist'} in ${zone}, where the clocks changed`,
    `Write such times with their offset, or say which they have, with .zone('${zone}', { clockChange: 'before' }) or 'after'.`,
  );
}

/** Microseconds since 1970. */
export function instantOf(parts: TimeParts, context: TimeContext): bigint | BadValue {
  const { year, month = '1', day = 1, hours = 0, minutes = 0, seconds = 0, fraction = '', half, offset } = parts;
  const monthIndex = /\d/.test(month)
    ? Number(month) - 1
    : MONTHS.findIndex((name) => name.startsWith(month.toLowerCase()));
  const wall = new Date(0);
  wall.setUTCFullYear(Number(year), monthIndex, Number(day));
  if (wall.getUTCMonth() !== monthIndex || Number(year) === 0) return NOT_A_TIME;
  const shiftMs = offset ? offsetMs(offset) : 0;
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59 || shiftMs === null)
    return NOT_A_TIME;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(hours);
  const wallMs = wall.setUTCHours(hour, Number(minutes), Number(seconds));
  const instantMs = offset ? wallMs - shiftMs : instantIn(wallMs, context);
  if (instantMs instanceof BadValue) return instantMs;
  return BigInt(instantMs) * 1000n + BigInt(fraction.padEnd(6, '0').slice(0, 6));
}
