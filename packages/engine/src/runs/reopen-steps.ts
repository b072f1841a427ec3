import { makePlan, type Pipeline, type Scope, type StepBatch, type StepRecord, stepId } from '@starloom/core';
import type { Listing } from '../planning/listing.ts';
import type { Workspace } from '../workspace.ts';

async function outOfDateSteps(pipeline: Pipeline, listing: Listing, scope: Scope): Promise<Set<string>> {
  if (scope.selection.restoreTo !== undefined) return new Set();
  // What a full refresh has rebuilt already need not be rebuilt again.
  const unforced = { ...scope, selection: { ...scope.selection, fullRefresh: false } };
  return new Set(makePlan(pipeline, unforced, await listing.facts(scope.assets)).steps.map(({ node }) => node.id));
}

/** After a deploy: puts back in the queue what the run has done that is out of date under the new code, or that failed. */
export async function reopenSteps(
  { catalog, pipeline }: Workspace,
  listing: Listing,
  scope: Scope,
  runId: string,
): Promise<void> {
  const outOfDate = await outOfDateSteps(pipeline, listing, scope);
  const steps = await catalog.steps.list(runId);
  // One that shows as running was between two attempts.
  await catalog.steps.reopen(
    runId,
    steps.filter((step) => step.status === 'running' || step.status === 'failed' || outOfDate.has(stepId(step))),
  );
}

/** The attempts of a reopened step are numbered on from those that it has had. */
export function withEarlierAttempts<Batch extends Pick<StepBatch, 'steps'>>(
  batch: Batch,
  recorded: readonly StepRecord[],
): Batch {
  const reopened = recorded.filter(({ status, attempts }) => status === 'queued' && attempts > 0);
  const attempts = new Map(reopened.map((step) => [stepId(step), step.attempts]));
  const steps = batch.steps.map((step) => {
    const earlierAttempts = attempts.get(stepId(step.order));
    return earlierAttempts ? { ...step, order: { ...step.order, earlierAttempts } } : step;
  });
  return { ...batch, steps };
}
