// A zone's wall clock. A wall-clock time is held as the milliseconds of the same reading in UTC.
import { getOrCreate } from './remember.ts';

export const DAY_MS = 86_400_000;

export interface Clock {
  wallTimeAt(timeMs: number): number;
  /** The first instant at which the clock shows this time or a later one, since it skips some and repeats others. */
  instantOf(wallMs: number): number;
}

export const UTC_CLOCK: Clock = { wallTimeAt: (timeMs) => timeMs, instantOf: (wallMs) => wallMs };

export function isTimeZone(name: string): boolean {
  // Intl is slow to start.
  if (name === 'UTC') return true;
  try {
    // Intl ignores case, and takes offsets and abbreviations such as PST; Temporal does none of that.
    const known = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
    return /^(UTC$|GMT$|[A-Z]\w+\/)/.test(name) && (known === name || known.toLowerCase() !== name.toLowerCase());
  } catch {
    return false;
  }
}

export function zoneFault(name: string): string | null {
  return isTimeZone(name) ? null : `"${name}" is no time zone. Give an IANA name, such as "Europe/Berlin".`;
}

function createClock(timeZone: string): Clock {
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset', year: 'numeric' });

  function offsetAt(timeMs: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+\u2212-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(timeMs)) ?? [];
    return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  }

  return {
    wallTimeAt: (timeMs) => timeMs + offsetAt(timeMs),
    instantOf(wallMs) {
      if (!Number.isFinite(wallMs)) return wallMs;
      const before = offsetAt(wallMs - DAY_MS);
      if (offsetAt(wallMs - before) === before) return wallMs - before;
      const after = offsetAt(wallMs + DAY_MS);
      if (offsetAt(wallMs - after) === after) return wallMs - after;
      // The clock jumped over it: find the jump.
      let [low, high] = [wallMs - after, wallMs - before];
      while (high - low > 1) {
        const middle = Math.floor((low + high) / 2);
        if (offsetAt(middle) === before) low = middle;
        else high = middle;
      }
      return high;
    },
  };
}

const clocks = new Map<string, Clock>([['UTC', UTC_CLOCK]]);

export function clockOf(timeZone = 'UTC'): Clock {
  return getOrCreate(clocks, timeZone, () => createClock(timeZone));
}
