// Runs one activity's steps, and says what became of each.
import type { RunRef } from '@starloom/core/protocol';
import { isCancellation } from '@temporalio/workflow';
import { buildBatch, buildPartition } from './activities.ts';
import { failureOf } from './failures.ts';
import { type Launch, type LaunchResult, type QueuedStep, resultInBatch, resultOfLost } from './step-queue.ts';

export const asksForNewPlan = (error: unknown) => failureOf(error).waitsFor === 'a new plan';

function resultAfter(error: unknown, step: QueuedStep): LaunchResult {
  if (asksForNewPlan(error)) return { step, kind: 'needs a new plan' };
  return isCancellation(error) ? { step, kind: 'cancelled' } : { step, kind: 'failed', error: failureOf(error) };
}

async function runBatch(run: RunRef, steps: Launch): Promise<LaunchResult[]> {
  let attempts = 0;
  try {
    const request = { ...run, steps: steps.map(({ order }) => order) };
    const outcomes = await buildBatch(request, steps[0].policy.timeoutMs, (begun) => {
      attempts = begun;
    });
    return steps.map((step, index) => resultInBatch(outcomes[index] ?? { status: 'too large' }, step, attempts));
  } catch (error) {
    // What a batch has waited for in vain, each of its steps would too.
    const endsEveryStep = isCancellation(error) || failureOf(error).waitsFor !== undefined;
    return steps.map((step) => (endsEveryStep ? resultAfter(error, step) : resultOfLost(step, attempts)));
  }
}

export async function launch(run: RunRef, steps: Launch): Promise<LaunchResult[]> {
  if (steps.length > 1) return runBatch(run, steps);
  const [step] = steps;
  try {
    await buildPartition({ ...run, ...step.order }, step.policy);
    return [{ step, kind: 'done' }];
  } catch (error) {
    return [resultAfter(error, step)];
  }
}
