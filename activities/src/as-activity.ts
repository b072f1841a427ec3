import { type Attempt, toFailure } from '@starloom/engine';
import { Context } from '@temporalio/activity';
import { ApplicationFailure, CancelledFailure } from '@temporalio/common';

/** A cancellation reaches an activity only in the reply to a heartbeat. */
export const HEARTBEAT_EVERY_MS = 500;

function attemptOf(context: Context): Attempt {
  const { info } = context;
  return {
    number: info.attempt,
    limit: info.retryPolicy?.maximumAttempts,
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

/** Heartbeats while the work goes on, and tells Temporal which of its errors are worth a retry. */
export function asActivity<Request, Result>(work: (request: Request, attempt: Attempt) => Promise<Result>) {
  return async (request: Request): Promise<Result> => {
    const context = Context.current();
    const beating = setInterval(() => context.heartbeat(), HEARTBEAT_EVERY_MS);
    try {
      return await work(request, attemptOf(context));
    } catch (error) {
      if (error instanceof CancelledFailure) throw error;
      const failure = toFailure(error);
      const { message, type } = failure;
      throw ApplicationFailure.create({ message, type, nonRetryable: type !== 'transient', details: [failure] });
    } finally {
      clearInterval(beating);
    }
  };
}
