import { makePlan, type Scope, stepId } from '@starloom/core';
import type { Listing } from '../planning/listing.ts';
import type { Workspace } from '../workspace.ts';

/** After a deploy: puts back in the queue what the run has done that is out of date under the new code, or that failed. */
export async function reopenSteps(
  { catalog, pipeline }: Workspace,
  listing: Listing,
  scope: Scope,
  runId: string,
): Promise<void> {
  // What a full refresh has rebuilt already need not be rebuilt again.
  const unforced = { ...scope, selection: { ...scope.selection, fullRefresh: false } };
  const plan = makePlan(pipeline, unforced, await listing.facts(scope.assets));
  const outOfDate = new Set(plan.steps.map(({ node }) => node.id));
  const steps = await catalog.steps.list(runId);
  // One that shows as running was between two attempts.
  await catalog.steps.reopen(
    runId,
    steps.filter((step) => step.status === 'running' || step.status === 'failed' || outOfDate.has(stepId(step))),
  );
}
