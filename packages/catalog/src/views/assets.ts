import {
  ACTIVE_RUN_STATUSES,
  type AssetCard,
  type AssetDescription,
  type AssetSummary,
  type CheckTally,
  type FailedPartition,
  type Failure,
  groupBy,
  type LiveState,
  labelsOf,
  PARTITION_STATES,
  type PartitionLayout,
  type PartitionStatus,
  problemsOf,
  schemeOf,
  statesOf,
  type WarningGroup,
} from '@starloom/core';
import type { Catalog } from '../catalog.ts';
import { fromJson, toPartitionRef, toPartitionStatus } from '../records.ts';
import { readWarnings } from '../stores/warnings.ts';
import type { CheckCounts } from '../tables.ts';
import { keyOrder } from './paging.ts';

const STRIP_LENGTH = 31;
/** For more assets than this, reading every summary is quicker than naming them. */
const MOST_NAMED = 200;

export function toCheckTally(row: CheckCounts | undefined): CheckTally {
  return { passed: row?.checks_passed ?? 0, warned: row?.checks_warned ?? 0, failed: row?.checks_failed ?? 0 };
}

/** For each asset, the partitions that a step is building now. */
export async function runningPartitions({ db }: Catalog): Promise<Map<string, Set<string>>> {
  const active = db.selectFrom('runs').select('id').where('status', 'in', ACTIVE_RUN_STATUSES);
  const steps = db.selectFrom('steps').select(['asset', 'partition']).where('status', '=', 'running');
  const running = new Map<string, Set<string>>();
  for (const { asset, partition } of await steps.where('run_id', 'in', active).execute()) {
    running.set(asset, (running.get(asset) ?? new Set<string>()).add(partition));
  }
  return running;
}

async function summarizer(catalog: Catalog, assets: readonly AssetDescription[]) {
  const names = assets.map(({ name }) => name);
  const all = catalog.db.selectFrom('asset_summaries').selectAll();
  const rows = await (names.length > 0 && names.length <= MOST_NAMED ? all.where('asset', 'in', names) : all).execute();
  const byAsset = new Map(rows.map((row) => [row.asset, row]));
  const running = await runningPartitions(catalog);
  const [warnings, currentStates] = [await readWarnings(catalog.db), await catalog.partitions.currentStates()];
  const emptySources = new Set(await catalog.problems.emptySources());
  const brokenKeys = groupBy(await catalog.foreignKeys.broken(), ({ asset }) => asset);

  function summarize(asset: AssetDescription): AssetSummary {
    const { name, kind } = asset;
    const row = byAsset.get(name);
    const { fresh = 0, stale = 0, missing = 0, failed = 0, blocked = 0, rows = 0, bytes = 0 } = row ?? {};
    const partitions = { fresh, stale, missing, failed, blocked };
    const current = currentStates.get(name) ?? { dataAsOf: null, cursor: null };
    const tally = toCheckTally(row);
    const broken = (brokenKeys.get(name) ?? []).reduce((sum, key) => sum + key.partitions.length, 0);
    const checks = { ...tally, passed: Math.max(0, tally.passed - broken), failed: tally.failed + broken };
    const warned = warnings.get(name)?.partitions ?? 0;
    const hasWarning = warned + checks.warned + (asset.warnings?.length ?? 0) > 0;
    const problems = problemsOf(
      asset,
      { partitions, ...current, isEmpty: emptySources.has(name), hasWarning },
      Date.now(),
    );
    return {
      name,
      kind,
      ...labelsOf(asset),
      partitions,
      running: running.get(name)?.size ?? 0,
      rows,
      bytes,
      checks,
      warned,
      ...current,
      late: problems.includes('late'),
      problems,
      states: kind === 'view' ? ['not stored'] : statesOf(partitions, problems, running.has(name)),
      builtAt: row?.built_at ?? null,
      runId: row?.run_id ?? null,
    };
  }
  return { running, summarize };
}

export async function assetSummaries(catalog: Catalog, assets: readonly AssetDescription[]): Promise<AssetSummary[]> {
  return assets.map((await summarizer(catalog, assets)).summarize);
}

export async function assetSummary(catalog: Catalog, asset: AssetDescription): Promise<AssetSummary> {
  return (await summarizer(catalog, [asset])).summarize(asset);
}

async function stripOf(
  { db }: Catalog,
  summary: AssetSummary,
  layout: PartitionLayout,
  running: Set<string> | undefined,
): Promise<LiveState[]> {
  const [state, another] = PARTITION_STATES.filter((each) => summary.partitions[each] > 0);
  // Most assets are all in one state, and need no query.
  if (state && !another && !running) return Array(Math.min(STRIP_LENGTH, summary.partitions[state])).fill(state);
  const latest = await db
    .selectFrom('partitions')
    .select(['partition', 'state'])
    .where('asset', '=', summary.name)
    .orderBy(keyOrder(layout, 'desc'))
    .limit(STRIP_LENGTH)
    .execute();
  return latest.reverse().map((row) => (running?.has(row.partition) ? 'running' : row.state));
}

export async function assetCards(catalog: Catalog, assets: readonly AssetDescription[]): Promise<AssetCard[]> {
  const { summarize, running } = await summarizer(catalog, assets);
  const cards: AssetCard[] = [];
  for (const asset of assets) {
    const summary = summarize(asset);
    const { unit, layout } = schemeOf(asset.partitions);
    const strip = await stripOf(catalog, summary, layout, running.get(asset.name));
    cards.push({ ...summary, unit, isArtifact: asset.isArtifact ?? false, strip });
  }
  return cards;
}

export async function assetWarnings({ db }: Catalog, asset: string): Promise<readonly WarningGroup[]> {
  return (await readWarnings(db)).get(asset)?.groups ?? [];
}

export async function firstFailure({ db }: Catalog, asset: string): Promise<FailedPartition | null> {
  const row = await db
    .selectFrom('partitions')
    .select(['asset', 'partition', 'reason', 'error', 'failed_run_id'])
    .where('state', '=', 'failed')
    .where('asset', '=', asset)
    .orderBy('partition')
    .limit(1)
    .executeTakeFirst();
  if (!row) return null;
  // No step has failed where a foreign key is broken, or where only a plan has found that files cannot be listed.
  const error = fromJson<Failure>(row.error) ?? { type: 'data', message: row.reason ?? '' };
  return { ...toPartitionRef(row), error, runId: row.failed_run_id };
}

/** The first partition that is blocked or, failing that, stale. Its reason explains the asset's state. */
export async function firstBehind(
  { db }: Catalog,
  { name, partitions }: AssetSummary,
): Promise<PartitionStatus | null> {
  const state = partitions.blocked > 0 ? 'blocked' : 'stale';
  const behind = db.selectFrom('partitions').selectAll().where('state', '=', state).where('asset', '=', name);
  const row = partitions[state] > 0 && (await behind.orderBy('partition').limit(1).executeTakeFirst());
  return row ? toPartitionStatus(row) : null;
}
