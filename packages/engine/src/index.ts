// Plans runs, and builds, checks and publishes partitions. It knows nothing of Temporal.
export type { Attempt } from './attempt.ts';
export { toFailure } from './failures.ts';
export { checkInput } from './planning/check-input.ts';
export { planNow, scopeOf } from './planning/plan-now.ts';
export { Survey } from './planning/survey.ts';
export { createRunner } from './runner.ts';
export { previewPlan } from './runs/preview-plan.ts';
export { bindPipeline } from './tables/bind-pipeline.ts';
export type { WorkerContext } from './worker-context.ts';
export type { Workspace } from './workspace.ts';
