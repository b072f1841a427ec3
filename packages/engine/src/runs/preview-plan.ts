import { type PlanPreview, parseSelection, previewOf } from '@starloom/core';
import { Listing } from '../planning/listing.ts';
import { planNow } from '../planning/plan-now.ts';
import type { Workspace } from '../workspace.ts';
import { recordStatuses } from './outcomes.ts';

/** Keeps the answer far below Temporal's payload limit. */
const MAX_PREVIEW_STEPS = 500;

export async function previewPlan(workspace: Workspace, selection: unknown): Promise<PlanPreview> {
  const listing = new Listing(workspace);
  const { plan, facts, warnings } = await planNow(workspace, parseSelection(selection), listing);
  await recordStatuses(workspace.catalog, plan, facts, listing.startedAt);
  return previewOf(plan, warnings, MAX_PREVIEW_STEPS);
}
