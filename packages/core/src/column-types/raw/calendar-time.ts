// A time as a calendar and a clock show it, and the instant that it stands for.
import { clockOf, DAY_MS } from '../../partitions/zones.ts';
import { BadValue } from './bad-value.ts';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

export const NOT_A_TIME = new BadValue('is not a possible time');

/** Each part as it is written. `month` may be a name, `half` is am or pm, and `offset` is such as Z or +05:30. */
export type TimeParts = Partial<
  Record<
    'year' | 'month' | 'day' | 'hours' | 'minutes' | 'seconds' | 'fraction' | 'half' | 'offset',
    string | undefined
  >
>;

export interface TimeContext {
  /** Of a time that has no offset. The default is UTC. */
  readonly zone?: string | undefined;
  readonly onGuess?: ((remark: string) => void) | undefined;
}

function offsetMs(offset: string): number | null {
  const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(offset) ?? [];
  if (Number(hours) > 23 || Number(minutes) > 59) return null;
  return (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}

/** Around a change of the clocks, the offset from before it is used. */
function instantIn(wallMs: number, { zone, onGuess }: TimeContext): number {
  if (zone === undefined) return wallMs;
  const { wallTimeAt } = clockOf(zone);
  const [early = wallMs, late = wallMs] = [wallMs - DAY_MS, wallMs + DAY_MS].map(
    (at) => wallMs - (wallTimeAt(at) - at),
  );
  if (early === late) return early;
  const fits = (instant: number) => wallTimeAt(instant) === wallMs;
  if (fits(early) !== fits(late)) return fits(early) ? early : late;
  onGuess?.(
    `${fits(early) ? 'comes twice' : 'does not exist'} in ${zone}, where the clocks changed, and was read with the offset from before the change. Write such times with their offset.`,
  );
  return early;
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
  return BigInt(instantMs) * 1000n + BigInt(fraction.padEnd(6, '0').slice(0, 6));
}
