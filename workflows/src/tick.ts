import type { ScheduleActivities } from '@starloom/core/protocol';
import { MATERIALIZE_WORKFLOW, type RunResult, type TickRequest, type TickResult } from '@starloom/core/protocol';
import { defineSearchAttributeKey } from '@temporalio/common';
import { executeChild, ParentClosePolicy, proxyActivities, sleep, workflowInfo } from '@temporalio/workflow';
import { decideTick } from './activities.ts';

/** Tried for long, since a follower has no other tick. */
const { callSchedule } = proxyActivities<ScheduleActivities>({
  startToCloseTimeout: '30 seconds',
  scheduleToCloseTimeout: '1 hour',
  retry: { maximumInterval: '1 minute' },
});

/** Earlier than its start, if it waited behind another tick. */
function askedAt(): number {
  const { typedSearchAttributes, startTime } = workflowInfo();
  return (
    typedSearchAttributes.get(defineSearchAttributeKey('TemporalScheduledStartTime', 'DATETIME')) ?? startTime
  ).getTime();
}

/**
 * What a Temporal Schedule starts. It starts a run only if there is work, and lasts as long as that run,
 * so that the schedule's overlap policy covers the run.
 */
export async function tick({
  schedule,
  selection,
  project,
  gatherMs,
  followers = [],
}: TickRequest): Promise<TickResult> {
  const workflowId = `${schedule}-${workflowInfo().runId.slice(-8)}`;
  if (gatherMs) await sleep(gatherMs);
  const calledAt = gatherMs === undefined ? undefined : askedAt();
  const result = await decideTick({ schedule, selection, project, workflowId, calledAt });
  if (result.outcome !== 'started') return result;
  const run: RunResult = await executeChild(MATERIALIZE_WORKFLOW, {
    workflowId,
    args: [selection],
    memo: { trigger: 'schedule', schedule, ...(project && { project }) },
    parentClosePolicy: ParentClosePolicy.REQUEST_CANCEL,
  });
  if (run.status === 'succeeded') await Promise.all(followers.map((follower) => callSchedule({ schedule: follower })));
  return result;
}
