import * as z from 'zod';
import { StarloomError } from '../common/errors.ts';
import { isTimeZone } from '../common/zones.ts';
import type { ScheduleDescription } from '../records/schedule.ts';
import { type Selection, selectionSchema } from '../records/selection.ts';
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

interface WebhookSchedule extends ScheduleBase {
  /** Ticks on `POST /hooks/NAME`. Take the secret from the environment: while it is unset, every call is refused. */
  readonly webhook: { readonly secret: string | undefined };
}

interface ChainedSchedule extends ScheduleBase {
  /** Ticks when a run of the schedule with this name succeeds. */
  readonly after: string;
}

/** At each tick, builds what is out of date. A tick with nothing to do leaves no run. */
export type Schedule = CronSchedule | PollingSchedule | WebhookSchedule | ChainedSchedule;

const givenSchema = selectionSchema.pick({ assets: true, exclude: true, partitions: true, fullRefresh: true }).extend({
  name: z.string().regex(/^[A-Za-z0-9][\w-]{0,63}$/, 'use up to 64 letters, digits, "-" and "_"'),
  cron: z.string().optional(),
  timeZone: z.string().refine(isTimeZone, 'use an IANA name, such as "Europe/Berlin"').optional(),
  overlap: z.enum(['queue', 'skip']).optional(),
  catchUpHours: z.number().min(0).max(8760).optional(),
  everySeconds: z.number().int().min(1).max(31_536_000).optional(),
  webhook: z.strictObject({ secret: z.string().optional() }).optional(),
  after: z.string().optional(),
});

/** The description is stored, so it leaves out a webhook's secret. */
export const scheduleSchema = givenSchema.transform((given, context): ScheduleDescription => {
  const { name, cron, timeZone, overlap, catchUpHours, everySeconds, webhook, after, ...rest } = given;
  const selection: Selection = rest;
  const refuse = (message: string) => {
    context.addIssue({ code: 'custom', message });
    return z.NEVER;
  };

  const [first, second] = (
    ['everySeconds', 'webhook', 'after', 'cron', 'timeZone', 'overlap', 'catchUpHours'] as const
  ).filter((field) => given[field] !== undefined);
  if (second !== undefined && (everySeconds ?? webhook ?? after) !== undefined)
    return refuse(`${first} does not go with ${second}`);
  if (everySeconds !== undefined) return { name, selection, timing: { kind: 'poll', everySeconds } };
  if (webhook !== undefined) return { name, selection, timing: { kind: 'webhook' } };
  if (after !== undefined) return { name, selection, timing: { kind: 'after', schedule: after } };
  if (cron === undefined) return refuse('give it one of cron, everySeconds, webhook and after');
  const fault = cronFault(cron);
  if (fault !== null) return refuse(`cron: ${fault}`);
  const policies = { overlap: overlap ?? 'queue', catchUpHours: catchUpHours ?? 24 };
  return { name, selection, timing: { kind: 'cron', cron, timeZone: timeZone ?? 'UTC', ...policies } };
});

/** Throws unless each has a name of its own, and each chain of `after` leads back to a schedule that ticks by itself. */
export function checkScheduleNames(schedules: readonly ScheduleDescription[]): void {
  const timings = new Map(schedules.map(({ name, timing }) => [name, timing]));
  for (const { name, timing } of schedules) {
    if (timings.get(name) !== timing)
      throw new StarloomError('usage', `Two schedules are named "${name}". Rename one.`);
    const chain = [name];
    for (let link = timings.get(name); link?.kind === 'after'; link = timings.get(link.schedule)) {
      if (!timings.has(link.schedule)) {
        const advice = `The schedules are: ${[...timings.keys()].join(', ')}.`;
        throw new StarloomError(
          'usage',
          `Schedule "${chain.at(-1)}": after: there is no schedule "${link.schedule}". ${advice}`,
        );
      }
      if (chain.includes(link.schedule)) {
        const loop = [...chain.slice(chain.indexOf(link.schedule)), link.schedule].join(' after ');
        throw new StarloomError(
          'usage',
          `The schedules form a loop: ${loop}. Give one of them cron, everySeconds or webhook instead.`,
        );
      }
      chain.push(link.schedule);
    }
  }
}
