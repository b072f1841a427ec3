import * as z from 'zod';
import { StarloomError } from '../common/errors.ts';
import { DEFAULT_TASK_QUEUE, PRIVATE_QUEUE_PREFIX } from '../protocol/messages.ts';
import type { ScheduleDescription } from '../records/schedule.ts';
import { ALERT_EVENTS, type AlertEventName } from './alert.ts';
import type { Config } from './config.ts';
import { checkScheduleNames, scheduleSchema } from './schedule.ts';

export interface Receiver {
  readonly url: string;
  readonly format: 'json' | 'slack';
  readonly events: readonly AlertEventName[];
  /** Where it was set, to name it by without giving away its URL. */
  readonly label: string;
}

/** What keeps a pipeline going unattended, from the config and the environment. */
export interface Operations {
  readonly taskQueue: string;
  readonly schedules: readonly ScheduleDescription[];
  readonly receivers: readonly Receiver[];
  /** The labels of alerts whose URL is unset. */
  readonly unsetAlerts: readonly string[];
  readonly webUrl: string;
  readonly retentionDays: number;
  readonly keepVersionsDays: number;
  /** How long work waits for a service that is down. */
  readonly outageMs: number;
  /** How long a run may wait for a worker before an alert is sent. */
  readonly unclaimedRunMs: number;
  /** Undefined leaves it to the kind of server. */
  readonly heartbeatMs: number | undefined;
}

// No message here may repeat the value that it refuses.
const httpUrl = z
  .string()
  .refine(
    (text) => /^https?:\/\//i.test(text) && URL.canParse(text),
    'give a URL that starts with https:// or http://',
  );
const unlessEmpty = <Value>(schema: z.ZodType<Value>) =>
  z.preprocess((given) => (given === '' ? undefined : given), schema.optional());
const days = z.union([z.number().positive(), z.literal(Infinity)], 'give a number of days above 0, or Infinity');
const taskQueue = z
  .string()
  .regex(/^[A-Za-z0-9][\w-]{0,99}$/, 'use up to 100 letters, digits, "-" and "_"')
  .refine(
    (name) => !name.startsWith(PRIVATE_QUEUE_PREFIX),
    `names that start with ${PRIVATE_QUEUE_PREFIX} are reserved`,
  );

function seconds(least: number, most: number) {
  const advice = `give a number of seconds from ${least} to ${most}`;
  const toMs = z
    .number(advice)
    .min(least, advice)
    .max(most, advice)
    .transform((given) => Math.round(given * 1000));
  return unlessEmpty(z.string().transform(Number).pipe(toMs));
}

const variablesSchema = z.object({
  STARLOOM_TASK_QUEUE: unlessEmpty(taskQueue),
  STARLOOM_ALERT_URL: unlessEmpty(httpUrl),
  STARLOOM_WEB_URL: unlessEmpty(httpUrl),
  STARLOOM_RETENTION_DAYS: unlessEmpty(z.string().transform(Number).pipe(days)),
  STARLOOM_OUTAGE_SECONDS: seconds(0, 86_400),
  STARLOOM_UNCLAIMED_RUN_SECONDS: seconds(0.1, 86_400),
  // Temporal gives up on a step after 15 seconds of silence.
  STARLOOM_HEARTBEAT_SECONDS: seconds(0.5, 10),
});

const alertSchema = z.strictObject({
  url: unlessEmpty(httpUrl),
  format: z.enum(['json', 'slack']).optional(),
  on: z.array(z.enum(ALERT_EVENTS)).min(1, 'name at least one event').optional(),
});

const settingsSchema = variablesSchema.extend({
  taskQueue: unlessEmpty(taskQueue),
  schedules: z.array(scheduleSchema).default([]),
  alerts: z.array(alertSchema).default([]),
  webUrl: unlessEmpty(httpUrl),
  retentionDays: days.default(90),
  keepVersionsDays: z
    .union([z.number().nonnegative(), z.literal(Infinity)], 'give a number of days, 0 or more, or Infinity')
    .default(7),
  hive: z.boolean('give true or false').optional(),
});

function placeOf(path: readonly PropertyKey[], config: Config): string {
  const [setting, position, ...rest] = path;
  if (typeof position !== 'number') return String(setting);
  const name = setting === 'schedules' ? config.schedules?.[position]?.name : undefined;
  return [name ? `Schedule "${name}"` : `${String(setting)}[${position}]`, ...rest].join(': ');
}

function toReceiver({ url, format, on, label }: z.infer<typeof alertSchema> & { readonly label: string }): Receiver[] {
  if (url === undefined) return [];
  const events = on ?? ALERT_EVENTS.filter((event) => event !== 'succeeded');
  return [{ url, label, events, format: format ?? (new URL(url).hostname === 'hooks.slack.com' ? 'slack' : 'json') }];
}

export function operationsOf(config: Config, env: Readonly<Record<string, string | undefined>> = {}): Operations {
  const variables = Object.keys(variablesSchema.shape).map((name) => [name, env[name]]);
  const parsed = settingsSchema.safeParse({ ...config, ...Object.fromEntries(variables) });
  if (!parsed.success) {
    const faults = parsed.error.issues.map(({ path, message }) => `${placeOf(path, config)}: ${message}.`);
    throw new StarloomError('usage', faults.join(' '));
  }
  const given = parsed.data;
  checkScheduleNames(given.schedules);

  const alerts = given.alerts.map((alert, position) => ({ ...alert, label: `alerts[${position}]` }));
  const url = alerts.some((alert) => alert.url === given.STARLOOM_ALERT_URL) ? undefined : given.STARLOOM_ALERT_URL;
  return {
    taskQueue: given.STARLOOM_TASK_QUEUE ?? given.taskQueue ?? DEFAULT_TASK_QUEUE,
    schedules: given.schedules,
    receivers: [...alerts, { url, label: 'STARLOOM_ALERT_URL' }].flatMap(toReceiver),
    unsetAlerts: alerts.filter((alert) => alert.url === undefined).map(({ label }) => label),
    webUrl: (given.STARLOOM_WEB_URL ?? given.webUrl ?? 'http://127.0.0.1:3000').replace(/\/+$/, ''),
    retentionDays: given.STARLOOM_RETENTION_DAYS ?? given.retentionDays,
    keepVersionsDays: given.keepVersionsDays,
    outageMs: given.STARLOOM_OUTAGE_SECONDS ?? 900_000,
    unclaimedRunMs: given.STARLOOM_UNCLAIMED_RUN_SECONDS ?? 300_000,
    heartbeatMs: given.STARLOOM_HEARTBEAT_SECONDS,
  };
}
