import { stepId } from '@starloom/core';
import type { Client } from '@temporalio/client';

export type History = Awaited<ReturnType<ReturnType<Client['workflow']['getHandle']>['fetchHistory']>>;

/** Every history of a workflow, from the first through each continuation. */
export async function historiesOf(client: Client, workflowId: string): Promise<History[]> {
  const history = await client.workflow.getHandle(workflowId).fetchHistory();
  const histories = [history];
  const previous = () => histories[0]?.events?.[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId;
  for (let id = previous(); id; id = previous())
    histories.unshift(await client.workflow.getHandle(workflowId, id).fetchHistory());
  return histories;
}

export const eventCount = (history: History) => history.events?.length ?? 0;

/** The size of the largest activity input, activity result or continuation in the histories. */
export function largestPayloadBytes(histories: readonly History[]): number {
  const payloads = histories
    .flatMap(({ events }) => events ?? [])
    .flatMap((event) => [
      event.activityTaskScheduledEventAttributes?.input,
      event.activityTaskCompletedEventAttributes?.result,
      event.workflowExecutionContinuedAsNewEventAttributes?.input,
    ])
    .flatMap((each) => each?.payloads ?? []);
  return payloads.reduce((most, { data }) => Math.max(most, data?.length ?? 0), 0);
}

/** The activities that built something, in the order scheduled, each with the ids of its steps. */
export function activitiesIn(histories: readonly History[]): { name: string; steps: string[] }[] {
  return histories
    .flatMap(({ events }) => events.flatMap((event) => event.activityTaskScheduledEventAttributes ?? []))
    .filter(({ activityType }) => activityType.name.startsWith('build'))
    .map(({ activityId, input }) => {
      const request = JSON.parse(Buffer.from(input.payloads[0].data).toString());
      return { name: activityId, steps: (request.steps ?? [request]).map(stepId) };
    });
}

/** The id of a step for each activity that was given it, apart from a batch that had no time to begin it. */
export function stepsBegunIn(histories: readonly History[]): string[] {
  const parse = ({ payloads }) => JSON.parse(Buffer.from(payloads[0].data).toString());
  return histories.flatMap(({ events }) =>
    events.flatMap(({ eventId, activityTaskScheduledEventAttributes: scheduled }) => {
      if (!scheduled?.activityType.name.startsWith('build')) return [];
      const request = parse(scheduled.input);
      const result = events
        .map((event) => event.activityTaskCompletedEventAttributes)
        .find((completed) => String(completed?.scheduledEventId) === String(eventId))?.result;
      const outcomes = request.steps && result ? parse(result) : [];
      return (request.steps ?? [request]).filter((_, index) => outcomes[index]?.status !== 'not begun').map(stepId);
    }),
  );
}
