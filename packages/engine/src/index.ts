// Plans runs, and builds, checks and publishes partitions. It knows nothing of Temporal.

export type { Attempt } from './common/attempt.ts';
export { toFailure } from './common/failures.ts';
export { HIDDEN_VARIABLES, redact } from './common/redact.ts';
export type { Workspace } from './common/workspace.ts';
export { needsProcess, startFunctionProcess } from './functions/run-function.ts';
export { lakeAsOf, resolveMoment } from './history/as-of.ts';
export { abandonedAssets, dropAsset } from './history/drop.ts';
export { type BeyondReach, beyondReach } from './history/erase/beyond-reach.ts';
export { draftErasure, type ErasureDraft } from './history/erase/draft-erasure.ts';
export { vacuum } from './history/vacuum.ts';
export { listVersions, type VersionEntry } from './history/versions.ts';
export { publishedFile } from './kinds/sink/published-file.ts';
export { liftErasure } from './listing/erasures.ts';
export { Listing } from './listing/listing.ts';
export { abandonedTables, madeFrom } from './listing/made-from.ts';
export { checkOwner } from './listing/owner.ts';
export { neverStaleWarnings } from './operations/alerts/never-stale.ts';
export { watchForProblems } from './operations/alerts/watch.ts';
export { checkRun } from './planning/check-run.ts';
export { planNow, scopeOf } from './planning/plan-now.ts';
export { heldExportWarning } from './publish/hive/export-table.ts';
export { bindPipeline } from './queries/bind-pipeline.ts';
export { runVersion } from './run/code-version.ts';
export { projectOf } from './run/own-project.ts';
export { previewPlan } from './run/preview-plan.ts';
export { createRunner, type Runner } from './run/runner.ts';
export type { WorkerContext } from './step/worker-context.ts';
