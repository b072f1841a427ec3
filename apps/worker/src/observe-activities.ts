import { measureTraffic } from '@starloom/lake';
import type { ActivityInterceptorsFactory } from '@temporalio/worker';
import * as z from 'zod';
import type { Log } from './json-log.ts';
import type { Metrics } from './metrics.ts';

const orderSchema = z.object({
  asset: z.string(),
  partition: z.string().nullable(),
  earlierAttempts: z.number().default(0),
});
const runSchema = z.object({ runId: z.string(), steps: z.array(orderSchema).optional() });
const resultSchema = z.object({
  status: z.string(),
  rows: z.number().nullable().default(null),
  error: z.object({ message: z.string() }).optional(),
});

const STATUS_IN_BATCH: Readonly<Record<string, string>> = {
  retry: 'failed',
  'not begun': 'deferred',
  'too large': 'deferred',
};

function stepsOf(activityType: string, request: unknown, attempt: number) {
  const run = activityType.startsWith('build') ? runSchema.safeParse(request).data : undefined;
  if (run === undefined) return [];
  return (run.steps ?? [orderSchema.parse(request)]).map(({ asset, partition, earlierAttempts }) => ({
    runId: run.runId,
    asset,
    partition,
    attempt: earlierAttempts + attempt,
  }));
}

/** Logs and counts each attempt at a step, alone or in a batch, and logs any other activity that fails. */
export function observeActivities(log: Log, metrics: Metrics): ActivityInterceptorsFactory {
  return (context) => ({
    inbound: {
      async execute(input, next) {
        const { activityType, attempt } = context.info;
        const steps = stepsOf(activityType, input.args[0], attempt);
        for (const step of steps) log('info', 'Step started', step);
        const startedMs = performance.now();
        const measured = await measureTraffic(() => Promise.allSettled([next(input)]));
        const [outcome] = measured.result;
        if (measured.traffic) metrics.countTraffic(measured.traffic);

        const fault = outcome.status === 'rejected' ? outcome.reason : undefined;
        const failed = context.cancellationDetails?.cancelRequested ? 'cancelled' : 'failed';
        const seconds = Math.round(performance.now() - startedMs) / 1000;
        const results = outcome.status === 'fulfilled' ? [outcome.value].flat() : [];
        for (const [index, step] of steps.entries()) {
          const result = resultSchema.safeParse(results[index]).data;
          const status = result ? (STATUS_IN_BATCH[result.status] ?? result.status) : failed;
          const [rows, error] = [result?.rows ?? null, fault ?? result?.error?.message];
          if (status !== 'deferred') metrics.countAttempt({ asset: step.asset, status, seconds, rows });
          log(status === 'failed' ? 'error' : 'info', `Step ${status}`, { ...step, seconds, rows, error });
        }
        if (outcome.status === 'fulfilled') return outcome.value;
        if (steps.length === 0)
          log(failed === 'failed' ? 'error' : 'info', `Activity ${failed}`, { activityType, attempt, error: fault });
        throw fault;
      },
    },
  });
}
