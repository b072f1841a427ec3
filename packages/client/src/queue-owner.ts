// A task queue belongs to one project. Temporal shows which, in its workers' identities and its schedules' memos.
import type { Catalog } from '@starloom/catalog';
import { digest, type Project, StarloomError } from '@starloom/core';
import type { Client } from '@temporalio/client';
import { liveWorkers } from './workers.ts';

/** Temporal lists a worker for minutes after it has stopped, but one that is running polls again every minute. */
const POLLER_SILENCE_MS = 75_000;
const WORKFLOW_TASKS = 1;

export const projectMark = ({ name, lake }: Project) => digest([name, lake]).slice(0, 16);

export function workerIdentity(workerId: string, project: Project): string {
  return `${workerId} (${project.name.slice(0, 100)}, project ${projectMark(project)})`;
}

/** A project that has changed either its name or its lake is still itself: its catalog remembers what it was. */
export async function ownMarks(catalog: Catalog, taskQueue: string, project: Project): Promise<string[]> {
  const declared = await catalog.schedules.declared();
  const earlier = declared?.taskQueue === taskQueue ? declared.project : undefined;
  const isSame = earlier && (earlier.name === project.name || earlier.lake === project.lake);
  return [project, ...(isSame ? [earlier] : [])].map(projectMark);
}

export function queueIsTaken(taskQueue: string, evidence: string, otherwise: string): StarloomError {
  return new StarloomError(
    'usage',
    `The task queue ${taskQueue} belongs to another project: ${evidence}. Give this one its own, with taskQueue in the config or STARLOOM_TASK_QUEUE. ${otherwise}`,
  );
}

/** Throws if workers of another project are serving the queue. */
export async function checkPollers(
  client: Client,
  catalog: Catalog,
  taskQueue: string,
  project: Project,
): Promise<void> {
  const otherwise = 'If that worker is being replaced, stop it first, and allow Temporal a minute to forget it.';
  const stranger = (await liveWorkers(catalog, taskQueue)).find(({ output }) => output !== project.lake);
  if (stranger)
    throw queueIsTaken(taskQueue, `the worker ${stranger.id} serves it for the lake ${stranger.output}`, otherwise);

  const own = await ownMarks(catalog, taskQueue, project);
  const { pollers } = await client.workflowService.describeTaskQueue({
    namespace: client.options.namespace,
    taskQueue: { name: taskQueue },
    taskQueueType: WORKFLOW_TASKS,
  });
  const foreign = pollers.find(({ identity, lastAccessTime }) => {
    const mark = /, project (\w+)\)$/.exec(identity ?? '')?.[1];
    const isRecent = Date.now() - Number(lastAccessTime?.seconds ?? 0) * 1000 < POLLER_SILENCE_MS;
    return mark !== undefined && !own.includes(mark) && isRecent;
  });
  if (foreign) throw queueIsTaken(taskQueue, `the worker ${foreign.identity} serves it`, otherwise);
}
