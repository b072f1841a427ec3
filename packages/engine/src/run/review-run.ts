// What follows the last step of a run on the lake.

import { messageOf, operationsOf, resolveScope, type StepRecord, stepId } from '@starloom/core';
import { makePlan, type UnreachedRows, unreachedRows } from '@starloom/planner';
import type { Attempt } from '../common/attempt.ts';
import { toFailure } from '../common/failures.ts';
import { logWarnings } from '../common/log-warnings.ts';
import { type Machine, type StepResources, withResources } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';
import { finishErasures } from '../history/erase/finish-erasures.ts';
import { vacuum } from '../history/vacuum.ts';
import type { Listing } from '../listing/listing.ts';
import { readOutcomes, recordStatuses } from '../listing/outcomes.ts';
import { heldExportWarning } from '../publish/hive/export-table.ts';
import { reviewForeignKeys } from './orphaned-keys.ts';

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
async function logRunWarnings(resources: StepResources): Promise<void> {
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

export interface Closing {
  readonly machine: Machine;
  readonly workspace: Workspace;
  readonly listing: Listing;
  readonly runId: string;
  readonly attempt: Attempt;
}

export async function reviewRun({ machine, workspace, listing, runId, attempt }: Closing): Promise<void> {
  const run = { ...workspace, runId, signal: attempt.signal };
  const warn = (fault: string) => (error: unknown) =>
    logWarnings(workspace.catalog, runId, [`${fault}: ${toFailure(error).message}`]);
  const keysChanged = await withResources(machine, run, reviewForeignKeys).catch(
    warn('The foreign keys could not be checked after the run'),
  );
  await refreshStatuses(workspace, listing, runId, keysChanged === true).catch((error) =>
    attempt.log('warn', `The partitions' states could not be brought up to date: ${messageOf(error)}`),
  );
  await withResources(machine, run, logRunWarnings).catch(warn("Some of the run's warnings could not be worked out"));
  await finishErasures(workspace, listing, runId).catch(
    warn('An erasure could not be completed, and the next run tries again'),
  );
  await expireVersions(workspace, runId).catch(warn('Expired versions could not be deleted'));
}
