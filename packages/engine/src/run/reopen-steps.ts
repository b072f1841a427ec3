import {
  type Pipeline,
  type RunRef,
  restsOnLearnedColumns,
  type Scope,
  type StepPage,
  type StepRecord,
  stepId,
  upstreamOf,
} from '@starloom/core';
import { makePlan } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import type { Listing } from '../listing/listing.ts';
import { hasOnlyRelearned } from './relearn.ts';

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
  run: RunRef,
): Promise<void> {
  const { runId } = run;
  // New columns can mend only the steps that read them.
  const isReached = ({ asset }: StepRecord) =>
    !hasOnlyRelearned(pipeline, run) ||
    pipeline.assets.some((one) => one.name === asset && upstreamOf(one).some(restsOnLearnedColumns));
  const outOfDate = await outOfDateSteps(pipeline, listing, scope);
  const steps = await catalog.steps.list(runId);
  // One that shows as running was between two attempts.
  await catalog.steps.reopen(
    runId,
    steps.filter(
      (step) =>
        step.status === 'running' || ((step.status === 'failed' || outOfDate.has(stepId(step))) && isReached(step)),
    ),
  );
}

/** The attempts of a step that was reopened, or that has left a batch, are numbered on from those that it has had. */
export function withEarlierAttempts<Page extends Pick<StepPage, 'steps'>>(
  page: Page,
  recorded: readonly StepRecord[],
): Page {
  const attempts = new Map(recorded.flatMap((step) => (step.attempts > 0 ? [[stepId(step), step.attempts]] : [])));
  const steps = page.steps.map((step) => {
    const earlierAttempts = attempts.get(stepId(step.order));
    return earlierAttempts ? { ...step, order: { ...step.order, earlierAttempts } } : step;
  });
  return { ...page, steps };
}
