// The runs whose failure no asset's state shows, and whom to tell of it.
import {
  type AssetDescription,
  type BrokenRun,
  isStarloomError,
  type RunRecord,
  selectAssets,
  selectable,
} from '@starloom/core';
import type { Catalog } from '../catalog.ts';
import { toRunRecord } from '../records.ts';
import { ON_THE_LAKE } from '../stores/runs.ts';

const RUNS_READ = 50;

export function ownersOf(assets: readonly AssetDescription[], names: Iterable<string>): string[] {
  const named = new Set(names);
  return [...new Set(assets.flatMap(({ name, owner }) => (owner && named.has(name) ? [owner] : [])))].sort();
}

/** Null if the selection names what the pipeline does not have. */
function selectedBy({ selection }: RunRecord, assets: readonly AssetDescription[]): Iterable<string> | null {
  try {
    return selection.assets?.length
      ? selectAssets(selectable(assets), selection.assets)
      : assets.map(({ name }) => name);
  } catch (error) {
    if (isStarloomError(error)) return null;
    throw error;
  }
}

/** The owners of what a run has left to do. Until it has a plan, that is all that it selects. */
export async function ownersOfRun(
  { db }: Catalog,
  run: RunRecord,
  assets: readonly AssetDescription[],
): Promise<string[]> {
  const steps = db.selectFrom('steps').select('asset').distinct().where('run_id', '=', run.id);
  const left = await steps.where('status', 'not in', ['succeeded', 'skipped']).execute();
  return ownersOf(assets, left.length > 0 ? left.map(({ asset }) => asset) : (selectedBy(run, assets) ?? []));
}

/** Whether a later run has succeeded. One schedule's success says nothing of another's. */
export async function isMended({ db }: Catalog, run: RunRecord): Promise<boolean> {
  const later = db
    .selectFrom('runs')
    .select('id')
    .where('status', '=', 'succeeded')
    .where('created_at', '>', run.createdAt)
    .where('finished_at', '>=', run.finishedAt ?? 0)
    .where(ON_THE_LAKE);
  const { schedule } = run;
  const alike =
    schedule === null
      ? later
      : later.where((row) => row.or([row('schedule', 'is', null), row('schedule', '=', schedule)]));
  return (await alike.limit(1).executeTakeFirst()) !== undefined;
}

/** Newest first: the latest of each schedule, and of the runs that have none. A refused restore or selection breaks nothing. */
export async function brokenRuns(catalog: Catalog, assets: readonly AssetDescription[]): Promise<BrokenRun[]> {
  const rows = await catalog.db
    .selectFrom('runs')
    .selectAll()
    .where('status', 'in', ['failed', 'interrupted'])
    .where(ON_THE_LAKE)
    .orderBy('created_at', 'desc')
    .limit(RUNS_READ)
    .execute();
  const schedules = new Set<string | null>();
  const broken: BrokenRun[] = [];
  for (const run of rows.map(toRunRecord)) {
    const { status, schedule, selection, stepCounts } = run;
    if (schedules.has(schedule) || (status === 'failed' && selection.restoreTo) || !selectedBy(run, assets)) continue;
    schedules.add(schedule);
    const showsOnAssets = status === 'failed' && stepCounts.failed + stepCounts.blocked > 0;
    if (!showsOnAssets && !(await isMended(catalog, run)))
      broken.push({ run, owners: await ownersOfRun(catalog, run, assets) });
  }
  return broken;
}

export function describeBrokenRun({ id, status, error }: RunRecord): string {
  return `The run ${id} ${status === 'failed' ? 'failed' : 'was interrupted'}. ${error?.message ?? ''}`.trim();
}
