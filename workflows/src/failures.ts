import { type Delay, type Failure, WORKER_LOST } from '@starloom/core/protocol';
import { ActivityFailure, ApplicationFailure, TimeoutFailure } from '@temporalio/workflow';

function isFailure(detail: unknown): detail is Failure {
  return typeof detail === 'object' && detail !== null && 'type' in detail && 'message' in detail;
}

function isDelay(detail: unknown): detail is Delay {
  return typeof detail === 'object' && detail !== null && 'limitMs' in detail;
}

const causeOf = (error: unknown) => (error instanceof ActivityFailure ? error.cause : error);

export function delayOf(error: unknown): Delay | null {
  const cause = causeOf(error);
  const detail = cause instanceof ApplicationFailure ? cause.details?.[1] : undefined;
  return isDelay(detail) ? detail : null;
}

export function isSilence(error: unknown): boolean {
  const cause = causeOf(error);
  return cause instanceof TimeoutFailure && cause.timeoutType === 'HEARTBEAT';
}

/** What went wrong in an activity, in the user's terms. */
export function failureOf(error: unknown): Failure {
  const cause = causeOf(error);
  if (cause instanceof TimeoutFailure) {
    const message = isSilence(error)
      ? WORKER_LOST
      : "It ran past its time limit. Raise the asset's timeoutMs, or make its partitions smaller.";
    return { type: 'transient', message };
  }
  const detail = cause instanceof ApplicationFailure ? cause.details?.[0] : undefined;
  return isFailure(detail)
    ? detail
    : { type: 'transient', message: cause instanceof Error ? cause.message : String(cause) };
}

/** Ends a workflow as failed. A plain error would only retry its task, for ever. */
export function workflowFailure(failure: Failure): ApplicationFailure {
  return ApplicationFailure.nonRetryable(failure.message, failure.type, failure);
}

export function failWorkflow(error: unknown): never {
  throw workflowFailure(failureOf(error));
}
