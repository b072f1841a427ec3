// What needs attention: the assets that have failed, are late, are blocked or have a warning.
import {
  type AssetDescription,
  type AssetSummary,
  assetState,
  describeLateness,
  labelsOf,
  type Problem,
  type ProblemKind,
  type StateCounts,
} from '@starloom/core';
import type { Catalog } from '../catalog.ts';
import { assetSummaries, assetWarnings, firstBehind, firstFailure } from './assets.ts';
import { checkReport } from './checks.ts';

export interface AssetWithSummary {
  readonly asset: AssetDescription;
  readonly summary: AssetSummary;
}

export async function withSummaries(
  catalog: Catalog,
  assets: readonly AssetDescription[],
): Promise<AssetWithSummary[]> {
  const summaries = await assetSummaries(catalog, assets);
  return assets.flatMap((asset, position) => (summaries[position] ? [{ asset, summary: summaries[position] }] : []));
}

/** The most pressing first. */
export function problemKinds({ asset, summary }: AssetWithSummary): ProblemKind[] {
  const kinds: ProblemKind[] = [];
  if (summary.partitions.failed > 0) kinds.push('failed');
  if (summary.late) kinds.push('late');
  if (summary.partitions.blocked > 0) kinds.push('blocked');
  if (summary.warned + summary.checks.warned + (asset.warnings?.length ?? 0) > 0) kinds.push('warned');
  return kinds;
}

export function countStates(assets: readonly AssetWithSummary[]): StateCounts {
  const counts = { running: 0, failed: 0, blocked: 0, stale: 0, missing: 0, fresh: 0, late: 0, warned: 0 };
  for (const one of assets) {
    counts[assetState(one.summary)]++;
    for (const kind of problemKinds(one)) if (kind === 'late' || kind === 'warned') counts[kind]++;
  }
  return counts;
}

type Details = Partial<Pick<Problem, 'partition' | 'count' | 'runId' | 'tab'>> & Pick<Problem, 'cause'>;

async function warningOf(catalog: Catalog, { asset, summary }: AssetWithSummary): Promise<Details> {
  const [standing] = await assetWarnings(catalog, asset.name);
  const tab = summary.checks.warned > 0 ? 'checks' : null;
  if (standing)
    return { partition: standing.partition, count: standing.count, cause: { message: standing.message }, tab };
  if (tab === null) return { cause: { message: asset.warnings?.[0] ?? 'It has a warning.' } };
  const finding = (await checkReport(catalog, asset.name)).findings.find(({ severity }) => severity === 'warn');
  const message = finding ? `The check "${finding.name}" is not met.` : 'A check is not met.';
  return { partition: finding?.partition ?? null, cause: { message }, tab };
}

async function detailsOf(catalog: Catalog, one: AssetWithSummary, kind: ProblemKind): Promise<Details> {
  const { asset, summary } = one;
  switch (kind) {
    case 'failed': {
      const { partition = null, runId = null, error } = (await firstFailure(catalog, asset.name)) ?? {};
      return { partition, runId, count: summary.partitions.failed, cause: error ?? { message: 'Its step failed.' } };
    }
    case 'late':
      return { cause: { message: describeLateness(asset, summary) } };
    case 'blocked': {
      const { partition = null, reason } = (await firstBehind(catalog, summary)) ?? {};
      const cause = { message: reason ?? 'An input failed.' };
      return { partition, count: summary.partitions.blocked, cause, tab: 'partitions' };
    }
    case 'warned':
      return warningOf(catalog, one);
  }
}

export async function describeProblem(catalog: Catalog, one: AssetWithSummary, kind: ProblemKind): Promise<Problem> {
  const usual = { partition: null, count: 1, runId: null, tab: null };
  return { kind, asset: one.asset.name, ...labelsOf(one.asset), ...usual, ...(await detailsOf(catalog, one, kind)) };
}
