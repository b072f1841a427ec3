// Runs one activity's steps, and says what became of each.
import type { BatchOutcome, Failure, RunRef } from '@starloom/core/protocol';
import { isCancellation } from '@temporalio/workflow';
import { buildBatch, buildPartition } from './activities.ts';
import { failureOf } from './failures.ts';
import type { Launch, QueuedStep } from './step-queue.ts';

export type Fate = { readonly step: QueuedStep } & (
  | { readonly kind: 'done' | 'cancelled' | 'needs a new plan' }
  | { readonly kind: 'failed'; readonly error: Failure }
  /** `step` is as it should be tried next. */
  | { readonly kind: 'again'; readonly lackedTime: boolean }
);

export const asksForNewPlan = (error: unknown) => failureOf(error).waitsFor === 'a new plan';

function fateAfter(error: unknown, step: QueuedStep): Fate {
  if (asksForNewPlan(error)) return { step, kind: 'needs a new plan' };
  return isCancellation(error) ? { step, kind: 'cancelled' } : { step, kind: 'failed', error: failureOf(error) };
}

function afterAttempts(step: QueuedStep, attempts: number): QueuedStep {
  return { ...step, order: { ...step.order, earlierAttempts: (step.order.earlierAttempts ?? 0) + attempts } };
}

function fateInBatch(outcome: BatchOutcome, step: QueuedStep, attempts: number): Fate {
  switch (outcome.status) {
    case 'succeeded':
    case 'skipped':
      return { step, kind: 'done' };
    case 'failed':
      return { step, kind: 'failed', error: outcome.error };
    case 'not begun':
      return { step: afterAttempts(step, attempts - 1), kind: 'again', lackedTime: true };
    case 'too large':
      return { step: { ...afterAttempts(step, attempts - 1), share: undefined }, kind: 'again', lackedTime: false };
    case 'retry': {
      const policy = { ...step.policy, retries: step.policy.retries - Number(outcome.spendsRetry) };
      return { step: { ...afterAttempts(step, attempts), policy, share: undefined }, kind: 'again', lackedTime: false };
    }
  }
}

/** Nothing says which step, if any, brought the worker down. After a second time each goes alone, and may then fail. */
function fateOfLost(step: QueuedStep, attempts: number): Fate {
  const share = step.wasLost ? undefined : step.share;
  return { step: { ...afterAttempts(step, attempts), wasLost: true, share }, kind: 'again', lackedTime: false };
}

async function runBatch(run: RunRef, steps: Launch): Promise<Fate[]> {
  let attempts = 0;
  try {
    const request = { ...run, steps: steps.map(({ order }) => order) };
    const outcomes = await buildBatch(request, steps[0].policy.timeoutMs, (begun) => {
      attempts = begun;
    });
    return steps.map((step, index) => fateInBatch(outcomes[index] ?? { status: 'too large' }, step, attempts));
  } catch (error) {
    // What a batch has waited for in vain, each of its steps would too.
    const isSettled = isCancellation(error) || failureOf(error).waitsFor !== undefined;
    return steps.map((step) => (isSettled ? fateAfter(error, step) : fateOfLost(step, attempts)));
  }
}

export async function launch(run: RunRef, steps: Launch): Promise<Fate[]> {
  if (steps.length > 1) return runBatch(run, steps);
  const [step] = steps;
  try {
    await buildPartition({ ...run, ...step.order }, step.policy);
    return [{ step, kind: 'done' }];
  } catch (error) {
    return [fateAfter(error, step)];
  }
}
