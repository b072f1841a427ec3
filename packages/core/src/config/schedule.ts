import * as z from 'zod';
import { isTimeZone } from '../partitions/zones.ts';
import { type Selection, selectionSchema } from '../plan/selection.ts';
import type { ScheduleDescription } from '../records/schedule.ts';
import { cronFault } from './cron.ts';

interface ScheduleBase {
  /** Letters, digits, `-` and `_`. */
  readonly name: string;
  /** As `starloom run` takes them. Everything, unless given. */
  readonly assets?: readonly string[];
  readonly exclude?: readonly string[];
  readonly partitions?: readonly string[];
  readonly fullRefresh?: boolean;
}

interface CronSchedule extends ScheduleBase {
  /** Five fields, such as `30 4 * * *`, or a shorthand such as `@daily`. */
  readonly cron: string;
  /** An IANA name, such as `Europe/Berlin`. The default is UTC. */
  readonly timeZone?: string;
  /** A tick that comes during the schedule's own run waits for it (`queue`, the default) or is dropped. */
  readonly overlap?: 'queue' | 'skip';
  /** How late a tick may still be taken after Temporal was down. The default is 24. */
  readonly catchUpHours?: number;
}

interface PollingSchedule extends ScheduleBase {
  /** Looks for new and changed files this often. */
  readonly everySeconds: number;
}

/** At each tick, builds what is out of date. A tick with nothing to do leaves no run. */
export type Schedule = CronSchedule | PollingSchedule;

const givenSchema = selectionSchema.pick({ assets: true, exclude: true, partitions: true, fullRefresh: true }).extend({
  name: z.string().regex(/^[A-Za-z0-9][\w-]{0,63}$/, 'use up to 64 letters, digits, "-" and "_"'),
  cron: z.string().optional(),
  timeZone: z.string().refine(isTimeZone, 'use an IANA name, such as "Europe/Berlin"').optional(),
  overlap: z.enum(['queue', 'skip']).optional(),
  catchUpHours: z.number().min(0).max(8760).optional(),
  everySeconds: z.number().int().min(1).max(31_536_000).optional(),
});

export const scheduleSchema = givenSchema.transform((given, context): ScheduleDescription => {
  const { name, cron, timeZone, overlap, catchUpHours, everySeconds, ...rest } = given;
  const selection: Selection = rest;
  const refuse = (message: string) => {
    context.addIssue({ code: 'custom', message });
    return z.NEVER;
  };

  if (everySeconds !== undefined) {
    if ((cron ?? timeZone ?? overlap ?? catchUpHours) !== undefined) {
      return refuse('everySeconds does not go with cron, timeZone, overlap or catchUpHours');
    }
    return { name, selection, timing: { kind: 'poll', everySeconds } };
  }
  if (cron === undefined) return refuse('give it either cron or everySeconds');
  const fault = cronFault(cron);
  if (fault !== null) return refuse(`cron: ${fault}`);
  const policies = { overlap: overlap ?? 'queue', catchUpHours: catchUpHours ?? 24 };
  return { name, selection, timing: { kind: 'cron', cron, timeZone: timeZone ?? 'UTC', ...policies } };
});
