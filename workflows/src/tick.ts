import { MATERIALIZE_WORKFLOW, type TickRequest, type TickResult } from '@starloom/core/protocol';
import { executeChild, ParentClosePolicy, workflowInfo } from '@temporalio/workflow';
import { decideTick } from './activities.ts';

/**
 * What a Temporal Schedule starts. It starts a run only if there is work, and lasts as long as that run,
 * so that the schedule's overlap policy covers the run.
 */
export async function tick({ schedule, selection, project }: TickRequest): Promise<TickResult> {
  const workflowId = `${schedule}-${workflowInfo().runId.slice(-8)}`;
  const result = await decideTick({ schedule, selection, project, workflowId });
  if (result.outcome === 'started') {
    await executeChild(MATERIALIZE_WORKFLOW, {
      workflowId,
      args: [selection],
      memo: { trigger: 'schedule', schedule, ...(project && { project }) },
      parentClosePolicy: ParentClosePolicy.REQUEST_CANCEL,
    });
  }
  return result;
}
