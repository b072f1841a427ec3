import {
  type AssetPolicy,
  type BatchOutcome,
  type BatchRequest,
  type Delay,
  type RunActivities,
  type StepRequest,
  type StepResult,
  stepId,
  stepTaskQueue,
} from '@starloom/core/protocol';
import {
  ActivityCancellationType,
  type ActivityOptions,
  patched,
  proxyActivities,
  proxyLocalActivities,
  workflowInfo,
} from '@temporalio/workflow';
import { isSilence } from './failures.ts';
import { activityIdOf, summaryOf } from './limits.ts';
import { patiently } from './patience.ts';

/** How long a dead or frozen worker can hold an activity before another attempt starts. */
const HEARTBEAT_TIMEOUT = '15 seconds';

const PLANNING: ActivityOptions = {
  startToCloseTimeout: '1 hour',
  heartbeatTimeout: HEARTBEAT_TIMEOUT,
  retry: { maximumAttempts: 6, maximumInterval: '15 seconds' },
};
// A run that is not closed would show as running.
const CLOSING: ActivityOptions = { ...PLANNING, retry: { maximumAttempts: 30, maximumInterval: '30 seconds' } };
const ALERTING: ActivityOptions = { startToCloseTimeout: '1 minute', retry: { maximumAttempts: 3 } };

/** Eager dispatch would hand refused work straight back to the worker that refused it. */
function activitiesFor(options: ActivityOptions, delays: readonly Delay[]) {
  return proxyActivities<RunActivities>({ ...options, allowEagerDispatch: delays.length === 0 });
}

/** An activity that waits out an outage. */
function patient<Name extends keyof RunActivities>(name: Name, options: ActivityOptions) {
  const call = (request: never) =>
    patiently<unknown>((delays) => (activitiesFor(options, delays) as RunActivities)[name](request));
  return call as RunActivities[Name];
}

export const openRun = patient('openRun', PLANNING);
export const planRun = patient('planRun', PLANNING);
export const recordPause = patient('recordPause', PLANNING);
export const decideTick = patient('decideTick', PLANNING);
export const recordFailures = patient('recordFailures', CLOSING);
export const closeRun = patient('closeRun', CLOSING);
export const sendAlerts = patient('sendAlerts', ALERTING);

/** Someone is waiting for it, and would rather hear of an outage. As a local activity it needs no slot that a step may hold. */
export const previewPlan: RunActivities['previewPlan'] = (request) =>
  (patched('local-preview') ? proxyLocalActivities : proxyActivities)<RunActivities>(PLANNING).previewPlan(request);

function attemptStep(request: StepRequest, policy: AssetPolicy, delays: readonly Delay[]): Promise<StepResult> {
  const name = stepId(request);
  const total = (count: 'failedAttempts' | 'begunAttempts') => delays.reduce((sum, delay) => sum + delay[count], 0);
  const options: ActivityOptions = {
    activityId: activityIdOf(name),
    summary: summaryOf(name),
    // No plan of an earlier release has a queue, so its histories replay as they are.
    ...(policy.queue && { taskQueue: stepTaskQueue(workflowInfo().taskQueue, policy.queue) }),
    startToCloseTimeout: policy.timeoutMs,
    heartbeatTimeout: HEARTBEAT_TIMEOUT,
    retry: {
      maximumAttempts: policy.retries + 1 - total('failedAttempts'),
      initialInterval: '1 second',
      maximumInterval: '1 minute',
    },
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  };
  const earlierAttempts = (request.earlierAttempts ?? 0) + total('begunAttempts');
  return activitiesFor(options, delays).buildPartition(earlierAttempts > 0 ? { ...request, earlierAttempts } : request);
}

export async function buildPartition(request: StepRequest, policy: AssetPolicy): Promise<StepResult> {
  let begun = 0;
  try {
    return await patiently((delays) => {
      begun = delays.reduce((sum, delay) => sum + delay.begunAttempts - delay.failedAttempts, policy.retries + 1);
      return attemptStep(request, policy, delays);
    });
  } catch (error) {
    // No heartbeat arrives while Temporal itself is down, which from here looks just like a dead worker.
    if (!isSilence(error) || !patched('attempt-after-silence')) throw error;
    const again = { ...request, afterSilence: true, earlierAttempts: (request.earlierAttempts ?? 0) + begun };
    return patiently((delays) => attemptStep(again, { ...policy, retries: 0 }, delays));
  }
}

/** Such as `readings 2024-01-01T00 to 2024-01-09T07 (200 steps)`. */
function batchName({ steps }: BatchRequest): string {
  const [first = '', ...rest] = steps.map((order, index) => (index > 0 && order.partition) || stepId(order));
  return `${first} to ${rest.at(-1)} (${steps.length} steps)`;
}

/**
 * Temporal never retries a batch: the workflow decides for each of its steps. `begun` is told how many attempts the
 * batch has begun so far.
 */
export function buildBatch(
  request: BatchRequest,
  timeoutMs: number,
  begun: (attempts: number) => void,
): Promise<BatchOutcome[]> {
  const name = batchName(request);
  const options: ActivityOptions = {
    activityId: activityIdOf(name),
    summary: summaryOf(name),
    startToCloseTimeout: timeoutMs,
    heartbeatTimeout: HEARTBEAT_TIMEOUT,
    retry: { maximumAttempts: 1 },
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  };
  return patiently((delays) => {
    const earlierAttempts = delays.reduce((sum, delay) => sum + delay.begunAttempts, 0);
    begun(earlierAttempts + 1);
    return activitiesFor(options, delays).buildBatch({ ...request, earlierAttempts });
  });
}
