// The workflow's own queue of steps with no Temporal around it: one activity at a time, and no retries of a lone step.
import type { Failure, RunRef, StepFailure, StepOrder } from '@starloom/core';
import { type Attempt, type createRunner, toFailure } from '@starloom/engine';
import { type Launch, type LaunchResult, resultInBatch, StepQueue } from '@starloom/workflows/step-queue';

type Runner = ReturnType<typeof createRunner>;
type Result = { result: LaunchResult; status: string };
export type Ending = { order: StepOrder; status: string; error?: Failure };

export const ONLY_ATTEMPT: Attempt = {
  number: 1,
  limit: 1,
  scheduledAt: 0,
  signal: new AbortController().signal,
  log() {},
  interruption: () => null,
};

async function runActivity(runner: Runner, run: RunRef, steps: Launch): Promise<Result[]> {
  if (steps.length > 1) {
    const outcomes = await runner.buildBatch({ ...run, steps: steps.map(({ order }) => order) }, ONLY_ATTEMPT);
    return steps.map((step, index) => {
      const outcome = outcomes[index] ?? { status: 'too large' };
      return { result: resultInBatch(outcome, step, 1), status: outcome.status };
    });
  }
  const [step] = steps;
  const number = 1 + (step.order.earlierAttempts ?? 0);
  try {
    const { status } = await runner.buildPartition(
      { ...run, ...step.order },
      { ...ONLY_ATTEMPT, number, limit: number },
    );
    return [{ result: { step, kind: 'done' }, status }];
  } catch (error) {
    return [{ result: { step, kind: 'failed', error: toFailure(error) }, status: 'failed' }];
  }
}

/** Gives each step as it ends. */
export async function* runSteps(runner: Runner, run: RunRef): AsyncGenerator<Ending> {
  const queue = new StepQueue();
  const started: Launch[] = [];
  const failures: StepFailure[] = [];
  while (true) {
    started.push(...queue.takeReady());
    if (queue.needsPlan(failures.length > 0)) {
      const page = await runner.planRun({ ...run, failures: failures.splice(0) }, ONLY_ATTEMPT);
      if (queue.load(page, true) === 0 && started.length === 0 && page.more)
        throw new Error('The plan has more to do, and no step.');
      continue;
    }
    if (queue.isDone()) return;
    const launch = started.shift();
    if (!launch) throw new Error('Steps are waiting, and none can start.');
    const results = await runActivity(runner, run, launch);
    queue.finish(
      launch,
      results.map(({ result }) => result),
    );
    for (const { result, status } of results) {
      const { order } = result.step;
      if (result.kind === 'done') yield { order, status };
      if (result.kind !== 'failed') continue;
      failures.push({ asset: order.asset, partition: order.partition, error: result.error });
      yield { order, status, error: result.error };
    }
  }
}
