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
