import { StarloomError } from 'starloom';
import * as z from 'zod';
import { DAY_MS } from './calendar.ts';

const whole = (least: number, most: number) => {
  const error = `must be a whole number from ${least} to ${most.toLocaleString('en-US')}`;
  return z.int({ error }).min(least, { error }).max(most, { error });
};

const schema = z
  .object({
    seed: whole(0, 2 ** 32 - 1).default(1),
    songs: whole(1, 2_000_000).default(300),
    events: whole(1, 10_000_000_000).default(20_000),
    days: whole(1, 36_500).default(92),
    start: z.iso.date({ error: 'must be a date such as 2018-10-01' }).default('2018-10-01'),
  })
  .refine(({ start, days }) => !(start < '1990' || Date.parse(start) + days * DAY_MS > Date.UTC(2100, 0)), {
    path: ['start'],
    error: 'must put every day between 1990 and 2099',
  });

export type SampleOptions = z.input<typeof schema>;

export function parseOptions(options: SampleOptions): z.output<typeof schema> {
  const parsed = schema.safeParse(options);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map((issue) => `The sample's ${issue.path.join('.')} ${issue.message}.`);
  throw new StarloomError('usage', [...new Set(problems)].join(' '));
}
