import type { Catalog } from '@starloom/catalog';
import { type Asset, isExported, type StepRecord, stepId } from '@starloom/core';
import type { Outcomes, Plan } from '@starloom/planner';
import { assetStates } from './asset-states.ts';
import type { LakeFacts } from './listing.ts';

/** The catalog is a run's memory, which keeps the workflow's payloads small however long the run is. */
export async function readOutcomes(catalog: Catalog, runId: string): Promise<Outcomes> {
  return outcomesOf(await catalog.steps.list(runId));
}

export function outcomesOf(steps: readonly StepRecord[]): Outcomes {
  return new Map(
    steps.flatMap(({ asset, partition, status }) =>
      status === 'succeeded' || status === 'skipped' || status === 'failed'
        ? [[stepId({ asset, partition }), status] as const]
        : [],
    ),
  );
}

/** What makes an asset late or empty. It needs no plan, and a lack of files is one reason for having none. */
export async function recordAssetStates(catalog: Catalog, assets: readonly Asset[], facts: LakeFacts): Promise<void> {
  const { current, isEmpty } = assetStates(assets, facts);
  await catalog.partitions.saveCurrentStates(current);
  await catalog.problems.markEmptySources(isEmpty);
}

export async function recordStatuses(catalog: Catalog, plan: Plan, facts: LakeFacts, listedAt: number): Promise<void> {
  const assets = plan.scope.assets.map(({ name }) => name);
  const versionsOf = (asset: string) =>
    (facts.manifests.get(asset) ?? []).map((manifest) => {
      const { partition, version, restoredTo, ingest } = manifest;
      const record = facts.exported.get(asset)?.get(partition) ?? null;
      return {
        partition,
        version,
        restoredTo,
        ingest,
        hiveFiles: record && isExported(manifest, record) ? record.files : [],
      };
    });
  await recordAssetStates(catalog, plan.scope.assets, facts);
  return catalog.partitions.sync(
    assets,
    [...plan.statuses.values()],
    listedAt,
    new Map(assets.map((asset) => [asset, versionsOf(asset)])),
  );
}
