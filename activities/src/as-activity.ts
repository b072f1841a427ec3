import type { Delay, Failure } from '@starloom/core';
import { type Attempt, toFailure } from '@starloom/engine';
import { Context } from '@temporalio/activity';
import { ApplicationFailure, CancelledFailure } from '@temporalio/common';

/** The SDK sends only as many of these as the worker's throttle lets through. */
const BEAT_EVERY_MS = 500;
/** Work that is meant for another project is offered again only briefly, in case its own worker is polling too. */
const WRONG_PROJECT_WAIT_MS = 3000;

export interface Timing {
  /** The worker's throttle. A cancellation reaches an activity only in the reply to a heartbeat. */
  readonly heartbeatMs: number;
  readonly outageMs: number;
}

function attemptOf(context: Context, earlierAttempts: number): Attempt {
  const { info } = context;
  const limit = info.retryPolicy?.maximumAttempts;
  return {
    number: earlierAttempts + info.attempt,
    limit: limit && earlierAttempts + limit,
    scheduledAt: info.currentAttemptScheduledTimestampMs,
    signal: context.cancellationSignal,
    log: (level, message, details) => context.log[level](message, details),
    interruption() {
      const details = context.cancellationDetails;
      if (details?.cancelRequested) return null;
      const message = details?.workerShutdown ? 'Its worker was shut down.' : 'It timed out, or its run was ended.';
      return { type: 'transient', message };
    },
  };
}

/** Temporal would count a retry of its own, so a failure that has to wait goes back to the workflow instead. */
function toTemporalFailure(failure: Failure, attempt: number, { outageMs }: Timing): ApplicationFailure {
  const { message, type, waitsFor } = failure;
  if (!waitsFor)
    return ApplicationFailure.create({ message, type, nonRetryable: type !== 'transient', details: [failure] });
  const delay: Delay = {
    limitMs: type === 'transient' ? outageMs : WRONG_PROJECT_WAIT_MS,
    failedAttempts: attempt - 1,
    begunAttempts: waitsFor === 'another worker' ? attempt - 1 : attempt,
  };
  return ApplicationFailure.create({ message, type, nonRetryable: true, details: [failure, delay] });
}

/** Heartbeats while the work goes on, and tells Temporal which of its errors are worth a retry. */
export function asActivity<Request, Result>(
  timing: Timing,
  work: (request: Request, attempt: Attempt) => Promise<Result>,
  earlierAttemptsOf: (request: Request) => number = () => 0,
) {
  return async (request: Request): Promise<Result> => {
    const context = Context.current();
    // The throttle lets the first one through at once, and a quick activity needs none.
    const quietUntilMs = performance.now() + timing.heartbeatMs / 2;
    let progress: unknown;
    const isDue = () => !context.info.isLocal && performance.now() >= quietUntilMs;
    const beating = setInterval(() => isDue() && context.heartbeat(progress), BEAT_EVERY_MS);
    const reportProgress = (latest: unknown) => {
      progress = latest;
    };
    try {
      return await work(request, { ...attemptOf(context, earlierAttemptsOf(request)), reportProgress });
    } catch (error) {
      throw error instanceof CancelledFailure
        ? error
        : toTemporalFailure(toFailure(error), context.info.attempt, timing);
    } finally {
      clearInterval(beating);
    }
  };
}
