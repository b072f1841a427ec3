import type { Catalog, DeclaredSchedules } from '@starloom/catalog';
import {
  digest,
  type ScheduleDescription,
  StarloomError,
  TICK_WORKFLOW,
  type TickRequest,
  temporalCronExpressions,
} from '@starloom/core';
import { type Client, ScheduleAlreadyRunning, ScheduleNotFoundError, type ScheduleOptions } from '@temporalio/client';
import { ownMarks, projectMark, queueIsTaken } from '../queue-owner.ts';

type Declaration = Required<DeclaredSchedules>;

/** The least that Temporal accepts. */
const MIN_CATCH_UP_MS = 10_000;

/** How long a webhook's tick waits, so that calls which come together make one run. */
const GATHER_CALLS_MS = 2000;

/** Pipelines that share a namespace have different task queues, and a schedule's name has no dot. */
export function scheduleId(taskQueue: string, name: string): string {
  return `${taskQueue}.${name}`;
}

export function nullIfMissing(error: unknown): null {
  if (error instanceof ScheduleNotFoundError) return null;
  throw error;
}

// One run builds all that is out of date, so missed ticks never need a run each: at most one waits.
function timingOptions({ timing }: ScheduleDescription): Pick<ScheduleOptions, 'spec' | 'policies'> {
  // With no times, a schedule ticks only when it is triggered.
  if (timing.kind === 'webhook' || timing.kind === 'after') return { spec: {}, policies: { overlap: 'BUFFER_ONE' } };
  if (timing.kind === 'poll') {
    const everyMs = timing.everySeconds * 1000;
    return {
      spec: { intervals: [{ every: everyMs }] },
      policies: { overlap: 'SKIP', catchupWindow: Math.max(everyMs, MIN_CATCH_UP_MS) },
    };
  }
  return {
    spec: { cronExpressions: temporalCronExpressions(timing.cron), timezone: timing.timeZone },
    policies: {
      overlap: timing.overlap === 'queue' ? 'BUFFER_ONE' : 'SKIP',
      catchupWindow: Math.max(Math.round(timing.catchUpHours * 3_600_000), MIN_CATCH_UP_MS),
    },
  };
}

function tickRequest(
  { project, schedules }: Declaration,
  { name, selection, timing }: ScheduleDescription,
): TickRequest {
  const followers = schedules.filter((other) => other.timing.kind === 'after' && other.timing.schedule === name);
  return {
    schedule: name,
    selection,
    project,
    ...(timing.kind === 'webhook' && { gatherMs: GATHER_CALLS_MS }),
    ...(timing.kind === 'after' && { gatherMs: 0 }),
    ...(followers.length > 0 && { followers: followers.map((follower) => follower.name) }),
  };
}

async function putSchedule(client: Client, declaration: Declaration, schedule: ScheduleDescription): Promise<void> {
  const { taskQueue, project } = declaration;
  const id = scheduleId(taskQueue, schedule.name);
  const request = tickRequest(declaration, schedule);
  const definition = digest([schedule, project, ...(request.followers ?? [])]);
  const action = {
    type: 'startWorkflow',
    workflowType: TICK_WORKFLOW,
    workflowId: id,
    taskQueue,
    memo: { definition, projectMark: projectMark(project) },
  } as const;
  const options = { ...timingOptions(schedule), action: { ...action, args: [request] } };
  try {
    await client.schedule.create({ scheduleId: id, memo: { starloomTaskQueue: taskQueue }, ...options });
  } catch (error) {
    if (!(error instanceof ScheduleAlreadyRunning)) throw error;
    // An update makes Temporal forget the ticks that it has missed, so an unchanged schedule is left alone.
    const handle = client.schedule.getHandle(id);
    if ((await handle.describe()).action.memo?.definition === definition) return;
    await handle.update(({ state }) => ({ ...options, state }));
  }
}

function explainRefusal(name: string, error: unknown): never {
  // That is how the SDK reports an argument that the server finds invalid.
  if (error instanceof TypeError) {
    throw new StarloomError(
      'usage',
      `Temporal refuses the schedule "${name}": ${error.message}. Mend it in the config.`,
    );
  }
  throw error;
}

/** The ids of the schedules that this project has made. Throws if the queue has another project's. */
async function ownScheduleIds(
  client: Client,
  catalog: Catalog,
  { taskQueue, project, schedules }: Declaration,
): Promise<string[]> {
  // Temporal's list lags a little, so what the catalog last saw declared is added to it, on whichever queue that was.
  const previous = await catalog.schedules.declared();
  const declared = previous?.schedules.map(({ name }) => scheduleId(previous.taskQueue, name)) ?? [];
  const onQueue = new Set(schedules.map(({ name }) => scheduleId(taskQueue, name)));
  for await (const { scheduleId: id, memo } of client.schedule.list()) {
    if (memo?.starloomTaskQueue === taskQueue) onQueue.add(id);
  }
  const marks = await ownMarks(catalog, taskQueue, project);
  const own: string[] = [];
  for (const id of new Set([...declared, ...onQueue])) {
    // An earlier release left no mark.
    const mark = (await client.schedule.getHandle(id).describe().catch(nullIfMissing))?.action.memo?.projectMark;
    if (typeof mark === 'string' ? marks.includes(mark) : previous?.taskQueue === taskQueue && declared.includes(id))
      own.push(id);
    else if (typeof mark === 'string' && onQueue.has(id)) {
      const otherwise = `If that project is gone, run \`temporal schedule delete --schedule-id ${id}\`.`;
      throw queueIsTaken(taskQueue, `it has that project's schedule ${id}`, otherwise);
    }
  }
  return own;
}

/** Makes these the project's Temporal Schedules. A paused one stays paused, and those made by others are left alone. */
export async function syncSchedules(client: Client, catalog: Catalog, declaration: Declaration): Promise<void> {
  const obsolete = new Set(await ownScheduleIds(client, catalog, declaration));
  for (const schedule of declaration.schedules) {
    obsolete.delete(scheduleId(declaration.taskQueue, schedule.name));
    await putSchedule(client, declaration, schedule).catch((error: unknown) => explainRefusal(schedule.name, error));
  }
  for (const id of obsolete) await client.schedule.getHandle(id).delete().catch(nullIfMissing);
  await catalog.schedules.declare(declaration);
}
