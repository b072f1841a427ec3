// A loop in place of Temporal's workflow: one activity at a time, batches as large as may be, and no retries.
import type { Failure, RunRef, ScheduledStep, StepOrder } from '@starloom/core';
import { type Attempt, type createRunner, toFailure } from '@starloom/engine';

type Runner = ReturnType<typeof createRunner>;
export type Ending = { order: StepOrder; status: string; error?: Failure };

export const ONLY_ATTEMPT: Attempt = {
  number: 1,
  limit: 1,
  scheduledAt: 0,
  signal: new AbortController().signal,
  log() {},
  interruption: () => null,
};

function activitiesOf(steps: readonly ScheduledStep[]): StepOrder[][] {
  const kindOf = ({ order, share }: ScheduledStep) => share && (order.partition === null ? '-' : order.asset);
  const starts: number[] = [];
  for (const [index, step] of steps.entries()) {
    const start = starts.at(-1) ?? -1;
    const joins = start >= 0 && kindOf(step) && kindOf(step) === kindOf(steps[start]) && index - start < 200;
    if (!joins || step.after.some((position) => position >= start)) starts.push(index);
  }
  return starts.map((start, at) => steps.slice(start, starts[at + 1]).map(({ order }) => order));
}

async function runActivity(runner: Runner, run: RunRef, orders: StepOrder[]): Promise<Ending[]> {
  const outcomes = orders.length > 1 ? await runner.buildBatch({ ...run, steps: orders }, ONLY_ATTEMPT) : [];
  const endings: Ending[] = [];
  for (const [index, order] of orders.entries()) {
    const outcome = outcomes[index];
    const number = outcome?.status === 'retry' ? 2 : 1;
    const result = ['succeeded', 'skipped', 'failed'].includes(outcome?.status)
      ? outcome
      : await runner
          .buildPartition({ ...run, ...order }, { ...ONLY_ATTEMPT, number, limit: number })
          .catch((error) => ({ status: 'failed', error: toFailure(error) }));
    endings.push({ order, ...result });
  }
  return endings;
}

/** Gives each step as it ends. */
export async function* runSteps(runner: Runner, run: RunRef): AsyncGenerator<Ending> {
  for (let more = true; more; ) {
    const page = await runner.planRun({ ...run, failures: [] }, ONLY_ATTEMPT);
    more = page.more;
    if (more && page.steps.length === 0) throw new Error('The plan has more to do, and no step.');
    for (const orders of activitiesOf(page.steps)) {
      const endings = await runActivity(runner, run, orders);
      yield* endings;
      const hasFailed = endings.some(({ error }) => error);
      more ||= hasFailed;
      if (hasFailed) break;
    }
  }
}
