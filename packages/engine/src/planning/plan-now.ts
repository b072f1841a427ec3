import { resolveScope, type Scope, type Selection, StarloomError } from '@starloom/core';
import { makePlan, type Plan } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import { type LakeFacts, Listing } from '../listing/listing.ts';
import { checkRun } from './check-run.ts';
import { retryScope } from './retry-scope.ts';

export async function scopeOf(workspace: Workspace, selection: Selection, askedAt = Date.now()): Promise<Scope> {
  const { retryOf } = selection;
  return retryOf === undefined
    ? resolveScope(workspace.pipeline, selection, null, askedAt)
    : retryScope(workspace, retryOf);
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
