import { type PlanPreview, parseSelection, previewOf } from '@starloom/core';
import { planNow } from '../planning/plan-now.ts';
import { Survey } from '../planning/survey.ts';
import type { Workspace } from '../workspace.ts';
import { recordStatuses } from './outcomes.ts';

/** Keeps the answer far below Temporal's payload limit. */
const MAX_PREVIEW_STEPS = 500;

export async function previewPlan(workspace: Workspace, selection: unknown): Promise<PlanPreview> {
  const survey = new Survey(workspace);
  const { plan, warnings } = await planNow(workspace, parseSelection(selection), survey);
  await recordStatuses(workspace.catalog, plan, survey.startedAt);
  return previewOf(plan, warnings, MAX_PREVIEW_STEPS);
}
