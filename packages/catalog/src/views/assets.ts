import {
  ACTIVE_RUN_STATUSES,
  type AssetCard,
  type AssetDescription,
  type AssetSummary,
  type CheckTally,
  type CurrentState,
  type FailedPartition,
  isLate,
  type LiveState,
  labelsOf,
  PARTITION_STATES,
  type PartitionStatus,
  schemeOf,
  type WarningGroup,
} from '@starloom/core';
import type { Catalog } from '../catalog.ts';
import { fromJson, toPartitionRef, toPartitionStatus } from '../records.ts';
import { readWarnings } from '../stores/warnings.ts';
import type { AssetSummaryRow, CheckCounts } from '../tables.ts';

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

function toSummary(
  asset: AssetDescription,
  row: AssetSummaryRow | undefined,
  {
    running = 0,
    warned = 0,
    current,
  }: { running?: number | undefined; warned?: number | undefined; current?: CurrentState | undefined },
): AssetSummary {
  const { name, kind } = asset;
  const lateness = { dataAsOf: null, cursor: null, ...current, late: isLate(asset, current, Date.now()) };
  const { fresh = 0, stale = 0, missing = 0, failed = 0, blocked = 0, rows = 0, bytes = 0 } = row ?? {};
  const partitions = { fresh, stale, missing, failed, blocked };
  const built = { builtAt: row?.built_at ?? null, runId: row?.run_id ?? null };
  const checks = toCheckTally(row);
  return { name, kind, ...labelsOf(asset), partitions, running, rows, bytes, checks, warned, ...lateness, ...built };
}

async function summarizer(catalog: Catalog, assets: readonly AssetDescription[]) {
  const names = assets.map(({ name }) => name);
  const all = catalog.db.selectFrom('asset_summaries').selectAll();
  const rows = await (names.length > 0 && names.length <= MOST_NAMED ? all.where('asset', 'in', names) : all).execute();
  const byAsset = new Map(rows.map((row) => [row.asset, row]));
  const running = await runningPartitions(catalog);
  const [warnings, currentStates] = [await readWarnings(catalog.db), await catalog.partitions.currentStates()];
  return {
    running,
    summarize: (asset: AssetDescription) =>
      toSummary(asset, byAsset.get(asset.name), {
        running: running.get(asset.name)?.size,
        warned: warnings.get(asset.name)?.partitions,
        current: currentStates.get(asset.name),
      }),
  };
}

export async function assetSummaries(catalog: Catalog, assets: readonly AssetDescription[]): Promise<AssetSummary[]> {
  return assets.map((await summarizer(catalog, assets)).summarize);
}

export async function assetSummary(catalog: Catalog, asset: AssetDescription): Promise<AssetSummary> {
  return (await summarizer(catalog, [asset])).summarize(asset);
}

async function stripOf({ db }: Catalog, summary: AssetSummary, running: Set<string> | undefined): Promise<LiveState[]> {
  const [state, another] = PARTITION_STATES.filter((each) => summary.partitions[each] > 0);
  // Most assets are all in one state, and need no query.
  if (state && !another && !running) return Array(Math.min(STRIP_LENGTH, summary.partitions[state])).fill(state);
  const latest = await db
    .selectFrom('partitions')
    .select(['partition', 'state'])
    .where('asset', '=', summary.name)
    .orderBy('partition', 'desc')
    .limit(STRIP_LENGTH)
    .execute();
  return latest.reverse().map((row) => (running?.has(row.partition) ? 'running' : row.state));
}

export async function assetCards(catalog: Catalog, assets: readonly AssetDescription[]): Promise<AssetCard[]> {
  const { summarize, running } = await summarizer(catalog, assets);
  const cards: AssetCard[] = [];
  for (const asset of assets) {
    const summary = summarize(asset);
    const { unit } = schemeOf(asset.partitions);
    const strip = await stripOf(catalog, summary, running.get(asset.name));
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
    .select(['asset', 'partition', 'error', 'failed_run_id'])
    .where('state', '=', 'failed')
    .where('asset', '=', asset)
    .orderBy('partition')
    .limit(1)
    .executeTakeFirst();
  return row ? { ...toPartitionRef(row), error: fromJson(row.error), runId: row.failed_run_id } : null;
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
