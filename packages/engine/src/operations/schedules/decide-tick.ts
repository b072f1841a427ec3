import type { Catalog } from '@starloom/catalog';
import { StarloomError, stepId, type TickDecisionRequest, type TickResult } from '@starloom/core';
import type { PlanStep } from '@starloom/planner';
import type { Attempt } from '../../common/attempt.ts';
import { withResources } from '../../common/resources.ts';
import { hasChanges } from '../../kinds/pull/tick-answers.ts';
import type { WorkerContext } from '../../step/worker-context.ts';
import { findWork, type Work } from './find-work.ts';
import { reasonToHold } from './hold.ts';

/** The id of a run that is already at all of this work. */
async function runAlreadyAt(catalog: Catalog, plan: readonly PlanStep[]): Promise<string | null> {
  for (const { id, selection } of await catalog.runs.active()) {
    if (selection.branch) continue;
    const claimed = new Set((await catalog.steps.list(id)).map(stepId));
    if (plan.every(({ node }) => claimed.has(node.id))) return id;
  }
  return null;
}

/** Temporal keeps one tick waiting behind another. It is needless if the first looked for work after the last call. */
async function isAnswered(
  catalog: Catalog,
  { schedule, workflowId }: TickDecisionRequest,
  calledAt: number,
): Promise<boolean> {
  const [call, earlier] = await Promise.all([
    catalog.schedules.lastCall(schedule),
    catalog.schedules.answered(schedule),
  ]);
  // A trigger from the Temporal CLI leaves no call in the catalog, and is known by its time.
  if (earlier && earlier.workflowId !== workflowId && earlier.call === call && calledAt < earlier.at) return true;
  await catalog.schedules.saveAnswered(schedule, { call, workflowId, at: Date.now() });
  return false;
}

async function judge(
  catalog: Catalog,
  { schedule, selection, calledAt }: TickDecisionRequest,
  work: Work,
): Promise<TickResult> {
  if (work.kind === 'empty') return { outcome: 'idle', note: `no data files in ${work.input}` };
  const [tried, run] = await Promise.all([catalog.schedules.tried(schedule), catalog.schedules.lastRun(schedule)]);
  if (work.kind === 'steps' && work.steps.length === 0) {
    // The fault went away by itself. Only a run can announce that, and take the failure off the schedule's line.
    const unannounced = run?.status === 'failed' && (await catalog.runs.recent(1))[0]?.id === run.id;
    const untried = tried?.inputs !== work.inputs;
    if (!unannounced || !untried) return { outcome: 'idle', note: 'everything is fresh' };
    return { outcome: 'started', note: 'started a run (the cause of the last failure is gone)' };
  }
  const plan = work.kind === 'steps' ? work.steps : [];
  // A call is never left to a later tick, since none may come.
  const ticksAgain = calledAt === undefined;
  const busy = ticksAgain && plan.length > 0 && !selection.fullRefresh ? await runAlreadyAt(catalog, plan) : null;
  if (busy !== null) return { outcome: 'idle', note: `run ${busy} is already building what is out of date` };

  if (ticksAgain && run && tried?.workflowId === run.workflowId && tried.inputs === work.inputs) {
    const note = reasonToHold(run, await catalog.steps.list(run.id), plan, Date.now());
    if (note !== null) return { outcome: 'held', note };
  }
  // A fault gets a run too: that is what shows in the history and sends the alert.
  const [first] = plan;
  const cause = work.kind === 'fault' ? work.failure.message : first && `${first.node.id}: ${first.reason}`;
  return { outcome: 'started', note: `started a run (${cause})` };
}

/** Says whether a schedule's tick should start a run, and records why for the schedule's page. */
export async function decideTick(
  worker: WorkerContext,
  request: TickDecisionRequest,
  attempt: Attempt,
): Promise<TickResult> {
  const workspace = worker.workspace();
  const { catalog } = workspace;
  const at = Date.now();
  if (request.calledAt !== undefined && (await isAnswered(catalog, request, request.calledAt))) {
    return { outcome: 'idle', note: 'the tick before it answered every call' };
  }
  const work = await findWork(workspace, request.selection, (source) =>
    withResources(worker, { ...workspace, runId: request.workflowId, signal: attempt.signal }, (resources) =>
      hasChanges(resources, source),
    ),
  );
  if (work.kind === 'fault' && work.failure.type === 'transient' && attempt.number === 1) {
    throw new StarloomError('transient', work.failure.message);
  }
  const result = await judge(catalog, request, work);
  if (result.outcome === 'started' && work.kind !== 'empty') {
    await catalog.schedules.saveTried(request.schedule, { workflowId: request.workflowId, inputs: work.inputs });
  }
  await catalog.schedules.saveTick(request.schedule, { ...result, at });
  return result;
}
