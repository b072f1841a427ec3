import type { PlanPreview } from '@starloom/core/protocol';
import { previewPlan } from './activities.ts';
import { failWorkflow } from './failures.ts';
import { expectedProject } from './memo.ts';

/** What a run of this selection would do now. It builds nothing. */
export async function preview(selection: unknown): Promise<PlanPreview> {
  return previewPlan({ selection, project: expectedProject() }).catch(failWorkflow);
}
