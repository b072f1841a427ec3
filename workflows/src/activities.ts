import {
  type AssetPolicy,
  type RunActivities,
  type StepRequest,
  type StepResult,
  stepId,
} from '@starloom/core/protocol';
import { ActivityCancellationType, proxyActivities } from '@temporalio/workflow';

/** How long a dead or frozen worker can hold an activity before another attempt starts. */
const HEARTBEAT_TIMEOUT = '15 seconds';

export const { openRun, planRun, recordPause, previewPlan, decideTick } = proxyActivities<RunActivities>({
  startToCloseTimeout: '1 hour',
  heartbeatTimeout: HEARTBEAT_TIMEOUT,
  retry: { maximumAttempts: 6, maximumInterval: '15 seconds' },
});

// A run that is not closed would show as running, so this outlasts a restart of the catalog's database.
export const { closeRun } = proxyActivities<RunActivities>({
  startToCloseTimeout: '1 hour',
  heartbeatTimeout: HEARTBEAT_TIMEOUT,
  retry: { maximumAttempts: 30, maximumInterval: '30 seconds' },
});

export const { sendAlerts } = proxyActivities<RunActivities>({
  startToCloseTimeout: '1 minute',
  retry: { maximumAttempts: 3 },
});

export function buildPartition(request: StepRequest, policy: AssetPolicy): Promise<StepResult> {
  const name = stepId(request);
  return proxyActivities<RunActivities>({
    activityId: name,
    // Temporal limits a summary to 400 bytes, and a key may be longer.
    summary: [...name].slice(0, 90).join(''),
    startToCloseTimeout: policy.timeoutMs,
    heartbeatTimeout: HEARTBEAT_TIMEOUT,
    retry: { maximumAttempts: policy.retries + 1, initialInterval: '1 second', maximumInterval: '1 minute' },
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  }).buildPartition(request);
}
