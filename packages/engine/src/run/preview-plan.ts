import { type PlanPreview, parseSelection } from '@starloom/core';
import { previewOf } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import { previewRestore } from '../history/preview-restore.ts';
import { Listing } from '../listing/listing.ts';
import { recordStatuses } from '../listing/outcomes.ts';
import { planNow, scopeOf } from '../planning/plan-now.ts';

/** Keeps the answer far below Temporal's payload limit. */
const MAX_PREVIEW_STEPS = 500;

export async function previewPlan(workspace: Workspace, selection: unknown): Promise<PlanPreview> {
  const parsed = parseSelection(selection);
  if (parsed.restoreTo !== undefined)
    return previewRestore(workspace, await scopeOf(workspace, parsed), MAX_PREVIEW_STEPS);
  const listing = new Listing(workspace);
  const { plan, facts, warnings } = await planNow(workspace, parsed, listing);
  await recordStatuses(workspace.catalog, plan, facts, listing.startedAt);
  return previewOf(plan, warnings, MAX_PREVIEW_STEPS);
}
