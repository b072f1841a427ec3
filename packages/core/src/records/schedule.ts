import type { RunRecord } from './run.ts';
import type { Selection } from './selection.ts';

export type ScheduleTiming =
  | { readonly kind: 'poll'; readonly everySeconds: number }
  | { readonly kind: 'webhook' }
  | { readonly kind: 'after'; readonly schedule: string }
  | {
      readonly kind: 'cron';
      readonly cron: string;
      readonly timeZone: string;
      readonly overlap: 'queue' | 'skip';
      readonly catchUpHours: number;
    };

/** A schedule that has been checked, with its defaults filled in. */
export interface ScheduleDescription {
  readonly name: string;
  readonly timing: ScheduleTiming;
  readonly selection: Selection;
}

export interface TickRecord extends TickResult {
  readonly at: number;
}

export interface ScheduleStatus extends ScheduleDescription {
  /** `unknown` while Temporal cannot be asked, or does not have the schedule. */
  readonly state: 'active' | 'paused' | 'unknown';
  readonly nextTickAt: number | null;
  readonly lastTick: TickRecord | null;
  readonly lastRun: RunRecord | null;
}

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
] as const;

/** "every 5 min", "30 2 * * * (UTC)", "POST /hooks/NAME" or "after nightly". */
export function describeTiming({ name, timing }: Pick<ScheduleDescription, 'name' | 'timing'>): string {
  if (timing.kind === 'webhook') return `POST /hooks/${name}`;
  if (timing.kind === 'after') return `after ${timing.schedule}`;
  if (timing.kind === 'cron') return `${timing.cron} (${timing.timeZone})`;
  const [unit, seconds] = UNITS.find(([, size]) => timing.everySeconds % size === 0) ?? ['s', 1];
  return `every ${timing.everySeconds / seconds} ${unit}`;
}

export interface TickResult {
  /** `held`: all that is left to do failed before, and nothing has changed since. */
  readonly outcome: 'started' | 'idle' | 'held';
  readonly note: string;
}
