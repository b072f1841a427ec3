import { type PlanPreview, parseSelection } from '@starloom/core';
import { previewOf } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import { previewRestore } from '../history/preview-restore.ts';
import { Listing } from '../listing/listing.ts';
import { recordAssetStates, recordStatuses } from '../listing/outcomes.ts';
import { checkOwner } from '../listing/owner.ts';
import { planNow, scopeOf } from '../planning/plan-now.ts';

/** Keeps the answer far below Temporal's payload limit. */
const MAX_PREVIEW_STEPS = 500;

export async function previewPlan(workspace: Workspace, selection: unknown): Promise<PlanPreview> {
  const parsed = parseSelection(selection);
  if (parsed.restoreTo !== undefined)
    return previewRestore(workspace, await scopeOf(workspace, parsed), MAX_PREVIEW_STEPS);
  const listing = new Listing(workspace);
  const { plan, facts, warnings } = await planNow(workspace, parsed, listing).catch(async (refusal) => {
    // An input with no files is refused, and is just what the UI has to show.
    const { assets } = await scopeOf(workspace, parsed);
    await checkOwner(workspace, parsed);
    await recordAssetStates(workspace.catalog, assets, await listing.facts(assets));
    throw refusal;
  });
  await recordStatuses(workspace.catalog, plan, facts, listing.startedAt);
  return previewOf(plan, warnings, MAX_PREVIEW_STEPS);
}
