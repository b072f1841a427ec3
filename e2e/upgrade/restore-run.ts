import assert from 'node:assert/strict';
import { createHash, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { historyFromJSON } from '@temporalio/common/lib/proto-utils';
import proto, { type temporal } from '@temporalio/proto';
import { changeCatalog, fixturesOf, RECORDED_IN, type Unpacked } from './fixture.ts';

type Event = temporal.api.history.v1.IHistoryEvent;
type Command = temporal.api.command.v1.ICommand;

const { CommandType } = proto.temporal.api.enums.v1;

/** The end of a run's code version, which ties the run to its lake's path. */
const lakeMark = (lake: string) => `-${createHash('sha256').update(JSON.stringify(lake)).digest('hex').slice(0, 8)}"`;

function savedEvents({ release, lake }: Unpacked): Event[] {
  const moved = (key: string, value: unknown) => {
    if (key !== 'data' || typeof value !== 'string') return value;
    const payload = Buffer.from(value, 'base64').toString();
    return Buffer.from(payload.replaceAll(lakeMark(`${RECORDED_IN}/lake`), lakeMark(lake))).toString('base64');
  };
  return (
    historyFromJSON(JSON.parse(readFileSync(join(fixturesOf(release), 'in-flight/history.json'), 'utf8'), moved))
      .events ?? []
  );
}

/** What the saved workflow asked for at the end of one of its tasks. */
function commandsOf(task: Event, events: readonly Event[]): Command[] {
  return events.flatMap((event): Command[] => {
    const activity = event.activityTaskScheduledEventAttributes;
    const upsert = event.upsertWorkflowSearchAttributesEventAttributes;
    const marker = event.markerRecordedEventAttributes;
    if (String((activity ?? upsert ?? marker)?.workflowTaskCompletedEventId) !== String(task.eventId)) return [];
    if (marker) return [{ commandType: CommandType.COMMAND_TYPE_RECORD_MARKER, recordMarkerCommandAttributes: marker }];
    return [
      activity
        ? {
            commandType: CommandType.COMMAND_TYPE_SCHEDULE_ACTIVITY_TASK,
            scheduleActivityTaskCommandAttributes: activity,
            userMetadata: event.userMetadata,
          }
        : {
            commandType: CommandType.COMMAND_TYPE_UPSERT_WORKFLOW_SEARCH_ATTRIBUTES,
            upsertWorkflowSearchAttributesCommandAttributes: upsert,
          },
    ];
  });
}

/**
 * Puts the saved run in flight on a Temporal server, and gives its id. It plays the released worker: each task is
 * answered as the saved history says, so none of today's code has a part in the history that it must then resume.
 */
export async function restoreRun(client: Client, project: Unpacked): Promise<string> {
  const service = client.workflowService;
  const events = savedEvents(project);
  const started = events[0]?.workflowExecutionStartedEventAttributes;
  assert(started?.workflowId);
  const { workflowId, workflowType, taskQueue, input, memo } = started;
  const asker = { namespace: client.options.namespace, identity: 'released' };
  const start = { workflowId, workflowType, taskQueue, input, memo, requestId: randomUUID() };
  const { runId } = await service.startWorkflowExecution({ ...asker, ...start });
  changeCatalog(project.home, `update runs set execution_id = '${runId}' where id = '${workflowId}'`);

  /** The token of each activity that has been taken and not answered, by the id of the event that scheduled it. */
  const tokens = new Map<string, Uint8Array>();
  const scheduledBy = new Map(
    events.map((event) => [event.activityTaskScheduledEventAttributes?.activityId, String(event.eventId)]),
  );
  for (const event of events) {
    const task = event.workflowTaskCompletedEventAttributes;
    const activity = event.activityTaskCompletedEventAttributes;
    if (task) {
      const { taskToken } = await service.pollWorkflowTaskQueue({ ...asker, taskQueue });
      const commands = commandsOf(event, events);
      await service.respondWorkflowTaskCompleted({ ...asker, taskToken, commands, sdkMetadata: task.sdkMetadata });
      for (const _ of commands.filter((command) => command.scheduleActivityTaskCommandAttributes)) {
        const taken = await service.pollActivityTaskQueue({ ...asker, taskQueue });
        tokens.set(scheduledBy.get(taken.activityId) ?? '', taken.taskToken);
      }
    } else if (activity) {
      const taskToken = tokens.get(String(activity.scheduledEventId));
      tokens.delete(String(activity.scheduledEventId));
      await service.respondActivityTaskCompleted({ ...asker, taskToken, result: activity.result });
    }
  }
  // The server would fail these attempts itself, after 15 seconds without a heartbeat.
  for (const taskToken of tokens.values()) {
    const failure = { message: 'The worker was killed.', applicationFailureInfo: {} };
    await service.respondActivityTaskFailed({ ...asker, taskToken, failure });
  }
  return workflowId;
}
