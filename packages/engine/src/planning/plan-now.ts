import { resolveScope, type Scope, type Selection, StarloomError, stepId } from '@starloom/core';
import { makePlan, type Plan } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import { type LakeFacts, Listing } from '../listing/listing.ts';
import { checkRun } from './check-run.ts';

/** A retry takes over the selection of the run that began its chain, narrowed to what the last run left unfinished. */
export async function scopeOf(
  { pipeline, catalog }: Workspace,
  selection: Selection,
  askedAt = Date.now(),
): Promise<Scope> {
  if (selection.retryOf === undefined) return resolveScope(pipeline, selection, null, askedAt);
  let [first, firstAt] = [selection, askedAt];
  while (first.retryOf !== undefined) {
    const run = await catalog.runs.get(first.retryOf);
    if (run === null && first === selection) {
      throw new StarloomError('usage', `There is no run ${selection.retryOf}. \`starloom runs\` lists them.`);
    }
    [first, firstAt] = [run?.selection ?? {}, run?.createdAt ?? firstAt];
  }
  const steps = await catalog.steps.list(selection.retryOf);
  // A run that ended before it had a plan left everything unfinished.
  if (steps.length === 0) return resolveScope(pipeline, first, null, firstAt);
  const unfinished = steps.filter(({ status }) => status !== 'succeeded' && status !== 'skipped');
  return resolveScope(pipeline, first, new Map(unfinished.map((step) => [stepId(step), step.status])), firstAt);
}

export interface FirstPlan {
  readonly plan: Plan;
  readonly facts: LakeFacts;
  readonly warnings: readonly string[];
}

/** The plan for a selection as things stand. It writes nothing. */
export async function planNow(
  workspace: Workspace,
  selection: Selection,
  listing = new Listing(workspace),
): Promise<FirstPlan> {
  const scope = await scopeOf(workspace, selection);
  if (scope.selection.restoreTo !== undefined) {
    throw new StarloomError(
      'usage',
      'A restore has no preview. `starloom sql --as-of` shows the rows that it would bring back.',
    );
  }
  const warnings = await checkRun(workspace, listing, scope);
  const facts = await listing.facts(scope.assets);
  const plan = makePlan(workspace.pipeline, scope, facts);
  return { plan, facts, warnings: [...warnings, ...plan.warnings] };
}
