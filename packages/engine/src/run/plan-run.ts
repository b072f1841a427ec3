import { isStarloomError, type PlanRequest, type Source, type StepPage, stepTaskQueue } from '@starloom/core';
import { type Facts, makePlan, type Page, type Plan, readySteps } from '@starloom/planner';
import type { Attempt } from '../common/attempt.ts';
import { logWarnings } from '../common/log-warnings.ts';
import { type StepResources, withResources } from '../common/resources.ts';
import { getRun, type Workspace } from '../common/workspace.ts';
import { withStartAllowance } from '../functions/run-function.ts';
import { finishMoves, hasUnfinishedMoves } from '../kinds/files/finish-moves.ts';
import { markLostCopies } from '../kinds/sink/lost-copies.ts';
import { deduplicateAcrossPartitions, needsDeduplication } from '../kinds/staging/deduplicate.ts';
import { outcomesOf, recordStatuses } from '../listing/outcomes.ts';
import { neverStaleWarnings } from '../operations/alerts/never-stale.ts';
import { checkRun } from '../planning/check-run.ts';
import { scopeOf } from '../planning/plan-now.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { PlanPages } from './plan-pages.ts';
import { planRestoreRun } from './plan-restore-run.ts';
import { reopenSteps, withEarlierAttempts } from './reopen-steps.ts';
import type { RunMemory } from './run-memory.ts';
import { targetOf } from './run-target.ts';

const LEAST_PARALLELISM = 16;

/** The sources that are staged, and whose keys have yet to be compared across their partitions. */
function sourcesToDeduplicate(workspace: Workspace, { scope, steps }: Plan, { manifests }: Facts): Source[] {
  const unstaged = new Set(steps.map(({ node }) => node.asset));
  return scope.assets
    .filter((asset) => asset.kind === 'source')
    .filter(
      (source) => !unstaged.has(source) && needsDeduplication(workspace, source, manifests.get(source.name) ?? []),
    );
}

async function planAnew(
  worker: WorkerContext,
  workspace: Workspace,
  memory: RunMemory,
  request: PlanRequest,
  { signal }: Attempt,
): Promise<Page> {
  const { catalog, pipeline, lake } = workspace;
  const { runId } = request;
  const run = await getRun(workspace, runId);
  const scope = await scopeOf(workspace, run.selection, run.createdAt);
  const isFirst = Object.values(run.stepCounts).every((count) => count === 0);
  const warnings = isFirst ? await checkRun(workspace, memory.listing(runId, workspace), scope) : [];
  const target = targetOf(lake);
  const inRun = <Result>(work: (resources: StepResources) => Promise<Result>) =>
    withResources(worker, { ...workspace, runId, signal }, work);
  const refusal = await (async () => {
    if (isFirst) await target.begin(workspace, scope.selection, runId, memory);
    await memory.prepareOnce(runId, () => inRun(target.prepare));
  })().catch((error) => (isStarloomError(error) && error.type === 'usage' ? error : Promise.reject(error)));

  if (request.mayChangeCode) await reopenSteps(workspace, memory.listing(runId, workspace), scope, request);

  if (scope.selection.restoreTo !== undefined) {
    if (refusal) throw refusal;
    return withEarlierAttempts(await planRestoreRun(workspace, scope, runId), await catalog.steps.list(runId));
  }

  // Outcomes before manifests: a step that ends in between then looks fresh, rather than done with nothing to show.
  const plannedAt = Date.now();
  const recorded = await catalog.steps.list(runId);
  const outcomes = outcomesOf(recorded);
  const look = async () => {
    const facts = await memory.listing(runId, workspace).facts(scope.assets, outcomes);
    return { facts, plan: makePlan(pipeline, scope, facts, outcomes) };
  };
  const listed = await look();
  const moving = scope.assets
    .filter((asset) => asset.kind === 'source')
    .filter(({ name }) => !refusal && hasUnfinishedMoves(listed.facts.manifests.get(name) ?? []));
  for (const source of moving) await inRun((resources) => finishMoves(resources, source));
  const first = moving.length > 0 ? await look() : listed;
  const toDeduplicate = refusal ? [] : sourcesToDeduplicate(workspace, first.plan, first.facts);
  for (const source of toDeduplicate) {
    const moved = await inRun((resources) => deduplicateAcrossPartitions(resources, source));
    await logWarnings(catalog, runId, moved);
  }
  const deduplicated = toDeduplicate.length > 0 ? await look() : first;
  const isCopyLost = !refusal && (await markLostCopies(workspace, deduplicated.plan, { runId, isFirst, outcomes }));
  const { facts, plan } = isCopyLost ? await look() : deduplicated;
  // A run with nothing to do needs no right to write.
  if (refusal && plan.steps.length > 0) throw refusal;
  if (isFirst) {
    if (plan.steps.length > 0) await lake.store.assertWritable();
    await logWarnings(catalog, runId, [
      ...warnings,
      ...plan.warnings,
      ...neverStaleWarnings(pipeline),
      ...(refusal ? [refusal.message] : []),
    ]);
  }

  await catalog.steps.plan(
    runId,
    plan.steps.map(({ node, action, reason }) => ({
      asset: node.asset.name,
      partition: node.partition,
      status: action === 'blocked' ? 'blocked' : 'queued',
      reason,
    })),
  );
  await recordStatuses(catalog, plan, facts, plannedAt);

  const pages = new PlanPages(readySteps(plan));
  memory.keepPages(runId, pages);
  return pages.page(recorded);
}

/** Records what the run has left to do, and returns the part that can be started. */
export async function planRun(
  worker: WorkerContext,
  workspace: Workspace,
  memory: RunMemory,
  request: PlanRequest,
  attempt: Attempt,
): Promise<StepPage> {
  const { catalog, pipeline } = workspace;
  const { runId } = request;
  const page =
    (await memory.pages(runId)?.nextPage(catalog, runId)) ??
    (await planAnew(worker, workspace, memory, request, attempt));
  const { taskQueue, stepCounts } = await getRun(workspace, runId);
  const workers = await catalog.deployment.workers();
  const slotsOn = (polled: string) =>
    worker.slots * Math.max(1, workers.filter((one) => one.taskQueue === polled).length);
  const slots = slotsOn(taskQueue);
  const queueSlots = Object.values(page.policies).map(({ queue }) =>
    queue ? slotsOn(stepTaskQueue(taskQueue, queue)) : 0,
  );
  return {
    ...page,
    policies: withStartAllowance(pipeline, page.policies),
    parallelism: Math.max(LEAST_PARALLELISM, 2 * Math.max(slots, ...queueSlots)),
    batchesAtOnce: slots,
    stepCounts,
  };
}
