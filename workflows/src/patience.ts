// Waits out an outage or a deploy. Only a failure that carries a `Delay` leads here, so older histories replay as they are.
import type { Delay, Failure } from '@starloom/core/protocol';
import { sleep } from '@temporalio/workflow';
import { delayOf, failureOf, workflowFailure } from './failures.ts';

/** The more steps wait, the less often each asks again, which keeps a long outage within a history's limit. */
const PAUSE_FOR_EACH_WAITER_MS = 200;

// Each workflow has its own copy of a module's variables.
let waiters = 0;
/** Once one wait has run out, later steps fail at once, until something works again. */
let hasGivenUp = false;

function afterWaiting(failure: Failure, waitedMs: number): Failure {
  if (failure.type !== 'transient' || waitedMs < 1000) return failure;
  const waited = `The run waited ${Math.round(waitedMs / 1000)} s for ${failure.waitsFor}.`;
  return { ...failure, message: `${failure.message} ${waited}` };
}

/** Calls an activity again for as long as it asks to wait. `call` is given the delays so far. */
export async function patiently<Result>(call: (delays: readonly Delay[]) => Promise<Result>): Promise<Result> {
  const delays: Delay[] = [];
  let sinceMs: number | undefined;
  while (true) {
    try {
      const result = await call(delays);
      hasGivenUp = false;
      return result;
    } catch (error) {
      const [failure, delay] = [failureOf(error), delayOf(error)];
      if (delay === null || failure.waitsFor === 'a new plan') throw error;
      sinceMs ??= Date.now();
      const waitedMs = Date.now() - sinceMs;
      hasGivenUp ||= waitedMs >= delay.limitMs;
      if (hasGivenUp) throw workflowFailure(afterWaiting(failure, waitedMs));
      delays.push(delay);
      waiters += 1;
      const pauseMs = Math.max(waitedMs / 4, waiters * PAUSE_FOR_EACH_WAITER_MS);
      await sleep(Math.ceil(Math.min(pauseMs, delay.limitMs - waitedMs))).finally(() => {
        waiters -= 1;
      });
    }
  }
}
