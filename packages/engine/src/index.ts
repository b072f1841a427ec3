// Plans runs, and builds, checks and publishes partitions. It knows nothing of Temporal.
export type { Attempt } from './attempt.ts';
export { heldExportWarning } from './export/export-table.ts';
export { toFailure } from './failures.ts';
export { lakeAsOf, resolveMoment } from './history/as-of.ts';
export { abandonedAssets, dropAsset } from './history/drop.ts';
export { vacuum } from './history/vacuum.ts';
export { listVersions, type VersionEntry } from './history/versions.ts';
export { checkRun } from './planning/check-run.ts';
export { Listing } from './planning/listing.ts';
export { checkOwner } from './planning/owner.ts';
export { planNow, scopeOf } from './planning/plan-now.ts';
export { createRunner } from './runner.ts';
export { previewPlan } from './runs/preview-plan.ts';
export { bindPipeline } from './tables/bind-pipeline.ts';
export { publishedFile } from './tables/published-file.ts';
export type { WorkerContext } from './worker-context.ts';
export type { Workspace } from './workspace.ts';
