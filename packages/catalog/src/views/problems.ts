// The problems of assets, with their causes.
import {
  type AssetDescription,
  type AssetSummary,
  describeEmptiness,
  describeLateness,
  labelsOf,
  PROBLEM_KINDS,
  type Problem,
  type ProblemKind,
  parseStepId,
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

export function countStates(assets: readonly AssetWithSummary[]): StateCounts {
  const counts = {
    running: 0,
    failed: 0,
    blocked: 0,
    empty: 0,
    late: 0,
    stale: 0,
    missing: 0,
    warned: 0,
    fresh: 0,
    'not stored': 0,
  };
  for (const { summary } of assets) counts[summary.states[0]]++;
  return counts;
}

/** A problem whose cause has yet to be read. */
export interface FoundProblem extends AssetWithSummary {
  readonly kind: ProblemKind;
  /** The other assets that its failure blocks. */
  readonly blocks: readonly AssetWithSummary[];
}

/** The most pressing kind first, then what is furthest upstream. A blocked asset is listed under each failure that blocks it. */
export async function findProblems({ db }: Catalog, assets: readonly AssetWithSummary[]): Promise<FoundProblem[]> {
  const having = (kind: ProblemKind) => assets.filter(({ summary }) => summary.problems.includes(kind));
  const blockedBy = new Map(having('failed').map(({ asset }) => [asset.name, new Set<string>()]));
  const blocked = db.selectFrom('partitions').select(['asset', 'reason']).distinct().where('state', '=', 'blocked');
  for (const { asset, reason } of await blocked.execute()) blockedBy.get(parseStepId(reason ?? '').asset)?.add(asset);
  const folded = new Set([...blockedBy.values()].flatMap((names) => [...names]));
  const allBlocked = having('blocked');
  const blocksOf = (one: AssetWithSummary) =>
    allBlocked.filter((other) => other !== one && blockedBy.get(one.asset.name)?.has(other.asset.name));
  return PROBLEM_KINDS.flatMap((kind) =>
    having(kind)
      .filter(({ asset }) => kind !== 'blocked' || !folded.has(asset.name))
      .map((one) => ({ ...one, kind, blocks: kind === 'failed' ? blocksOf(one) : [] })),
  );
}

type Details = Partial<Pick<Problem, 'partition' | 'count' | 'runId' | 'tab'>> & Pick<Problem, 'cause'>;

async function warningOf(catalog: Catalog, { asset, summary }: AssetWithSummary): Promise<Details> {
  const [warning] = await assetWarnings(catalog, asset.name);
  const tab = summary.checks.warned > 0 ? 'checks' : null;
  if (warning) return { partition: warning.partition, count: warning.count, cause: { message: warning.message }, tab };
  if (tab === null) return { cause: { message: asset.warnings?.[0] ?? 'It has a warning.' } };
  const finding = (await checkReport(catalog, asset.name)).findings.find(({ severity }) => severity === 'warn');
  const message = finding ? `The check "${finding.name}" is not met.` : 'A check is not met.';
  return { partition: finding?.partition ?? null, cause: { message }, tab };
}

async function detailsOf(catalog: Catalog, one: FoundProblem): Promise<Details> {
  const { asset, summary, kind } = one;
  switch (kind) {
    case 'failed': {
      const { partition = null, runId = null, error } = (await firstFailure(catalog, asset.name)) ?? {};
      const tab = summary.checks.failed > 0 ? 'checks' : null;
      return {
        partition,
        runId,
        tab,
        count: summary.partitions.failed,
        cause: error ?? { message: 'Its step failed.' },
      };
    }
    case 'empty':
      return { cause: { message: describeEmptiness(asset) } };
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

export async function describeProblem(catalog: Catalog, one: FoundProblem): Promise<Problem> {
  const blocks = one.blocks.map(({ asset }) => asset.name);
  const usual = { partition: null, count: 1, runId: null, tab: null, blocks };
  return {
    kind: one.kind,
    asset: one.asset.name,
    ...labelsOf(one.asset),
    ...usual,
    ...(await detailsOf(catalog, one)),
  };
}
