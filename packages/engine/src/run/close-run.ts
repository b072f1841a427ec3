import {
  type ClosedRun,
  type CloseRunRequest,
  type Failure,
  messageOf,
  operationsOf,
  resolveScope,
  type StepRecord,
  stepId,
} from '@starloom/core';
import { BranchLake } from '@starloom/lake';
import { makePlan, type UnreachedRows, unreachedRows } from '@starloom/planner';
import type { Attempt } from '../common/attempt.ts';
import { toFailure } from '../common/failures.ts';
import { logWarnings } from '../common/log-warnings.ts';
import { type StepResources, withResources } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';
import { finishErasures } from '../history/erase/finish-erasures.ts';
import { vacuum } from '../history/vacuum.ts';
import { forgetPastRejects } from '../kinds/staging/rejects.ts';
import type { Listing } from '../listing/listing.ts';
import { readOutcomes, recordStatuses } from '../listing/outcomes.ts';
import { closeBranchRun } from '../planning/branch-run.ts';
import { heldExportWarning } from '../publish/hive/export-table.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { reviewForeignKeys } from './orphaned-keys.ts';
import { checkRunIsKnown } from './own-project.ts';
import type { RunMemory } from './run-memory.ts';

/** What a run built can make stale assets that it did not select. */
async function refreshStatuses(
  workspace: Workspace,
  listing: Listing,
  runId: string,
  keysChanged: boolean,
): Promise<void> {
  const { catalog, pipeline } = workspace;
  const listedAt = Date.now();
  const outcomes = await readOutcomes(catalog, runId);
  if (outcomes.size === 0 && !keysChanged) return;
  const facts = await listing.facts(pipeline.assets, outcomes);
  await recordStatuses(catalog, makePlan(pipeline, resolveScope(pipeline, {}), facts), facts, listedAt);
}

/** Only where this run has built the partition that holds them, or else a table that leaves them out. */
async function logUnreachedRows(
  { catalog, lake, pipeline, runId }: StepResources,
  steps: readonly StepRecord[],
): Promise<void> {
  const built = steps.filter(({ status }) => status === 'succeeded');
  if (built.length === 0) return;
  const [ids, names] = [new Set(built.map(stepId)), new Set(built.map(({ asset }) => asset))];
  const manifests = await Promise.all(
    pipeline.assets.map(async ({ name }) => [name, await lake.manifests(name)] as const),
  );
  const isNew = (found: UnreachedRows) =>
    ids.has(stepId(found)) ||
    found.readers.some((reader) => names.has(reader) && (reader === found.asset || !names.has(found.asset)));
  const entries = unreachedRows(pipeline, new Map(manifests)).filter(isNew);
  await catalog.logs.append(
    entries.map(({ asset, partition, message }) => ({
      runId,
      asset,
      partition,
      message,
      at: Date.now(),
      level: 'warn',
    })),
  );
}

/** Warns of what only the run as a whole can show. */
async function reviewRun(resources: StepResources): Promise<void> {
  const { catalog, lake, pipeline, runId } = resources;
  const steps = await catalog.steps.list(runId);
  const built = new Set(steps.flatMap(({ asset, status }) => (status === 'succeeded' ? [asset] : [])));
  const tables = pipeline.assets.filter(({ kind, name }) => kind === 'table' && built.has(name));
  const held = await Promise.all(tables.map(async ({ name }) => heldExportWarning(name, await lake.manifests(name))));
  await logWarnings(catalog, runId, held.flat());
  await logUnreachedRows(resources, steps);
}

/** A run that has built nothing writes nothing. */
async function expireVersions(workspace: Workspace, runId: string): Promise<void> {
  if (!(await workspace.catalog.runs.get(runId))?.stepCounts.succeeded) return;
  await vacuum(workspace, { keepDays: operationsOf(workspace.pipeline.config).keepVersionsDays });
}

/** A run can be blocked with no step having failed, and its user needs the reason. */
async function blockedFailure({ catalog }: Workspace, runId: string): Promise<Failure | null> {
  const blocked = (await catalog.steps.list(runId)).find(({ status }) => status === 'blocked');
  return blocked ? { type: 'data', message: `${stepId(blocked)} is blocked: ${blocked.reason}.` } : null;
}

export async function closeRun(
  worker: WorkerContext,
  memory: RunMemory,
  request: CloseRunRequest,
  attempt: Attempt,
): Promise<ClosedRun> {
  const workspace = worker.workspace();
  const { catalog, lake } = workspace;
  const { runId } = request;
  await checkRunIsKnown(workspace, runId);
  await catalog.steps.fail(runId, request.failures);
  if (request.error === null && lake instanceof BranchLake) {
    await closeBranchRun(workspace, lake, memory.listing(runId, workspace), runId).catch((error) =>
      attempt.log('warn', `The branch's state could not be recorded: ${messageOf(error)}`),
    );
  } else if (request.error === null) {
    const closing = { ...workspace, runId, signal: attempt.signal };
    const keysChanged = await withResources(worker, closing, reviewForeignKeys).catch((error) =>
      logWarnings(catalog, runId, [`The foreign keys could not be checked after the run: ${toFailure(error).message}`]),
    );
    await refreshStatuses(workspace, memory.listing(runId, workspace), runId, keysChanged === true).catch((error) =>
      attempt.log('warn', `The partitions' states could not be brought up to date: ${messageOf(error)}`),
    );
    await withResources(worker, closing, reviewRun).catch((error) =>
      logWarnings(catalog, runId, [`Some of the run's warnings could not be worked out: ${toFailure(error).message}`]),
    );
    await finishErasures(workspace, memory.listing(runId, workspace), runId).catch((error) =>
      logWarnings(catalog, runId, [
        `An erasure could not be completed, and the next run tries again: ${toFailure(error).message}`,
      ]),
    );
    await expireVersions(workspace, runId).catch((error) =>
      logWarnings(catalog, runId, [`Expired versions could not be deleted: ${toFailure(error).message}`]),
    );
  }
  if (request.error === null) {
    await forgetPastRejects(workspace, runId).catch((error) =>
      attempt.log('warn', `The rejects of earlier failures could not be deleted: ${messageOf(error)}`),
    );
  }
  memory.forget(runId);

  const { failed = 0, blocked = 0 } = (await catalog.runs.get(runId))?.stepCounts ?? {};
  const error = request.error ?? (failed === 0 && blocked > 0 ? await blockedFailure(workspace, runId) : null);
  const status = request.cancelled ? 'cancelled' : error || failed > 0 ? 'failed' : 'succeeded';
  const run = await catalog.runs.close(runId, status, error);
  const alerts = !run.selection.branch && operationsOf(workspace.pipeline.config, process.env).receivers.length > 0;
  return { runId, status: run.status, stepCounts: run.stepCounts, error: run.error, alerts };
}
