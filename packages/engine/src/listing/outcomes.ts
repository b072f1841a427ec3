import type { Catalog } from '@starloom/catalog';
import { isExported, type StepRecord, stepId } from '@starloom/core';
import { currentState, type Outcomes, type Plan } from '@starloom/planner';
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

export async function recordStatuses(catalog: Catalog, plan: Plan, facts: LakeFacts, listedAt: number): Promise<void> {
  const assets = plan.scope.assets.map(({ name }) => name);
  const versionsOf = (asset: string) =>
    (facts.manifests.get(asset) ?? []).map((manifest) => {
      const { partition, ingest } = manifest;
      const record = facts.exported.get(asset)?.get(partition) ?? null;
      return { partition, ingest, hiveFiles: record && isExported(manifest, record) ? record.files : [] };
    });
  await catalog.partitions.saveCurrentStates(
    new Map(
      plan.scope.assets.map((asset) => [
        asset.name,
        currentState(asset, facts.manifests.get(asset.name) ?? [], Date.now()),
      ]),
    ),
  );
  return catalog.partitions.sync(
    assets,
    [...plan.statuses.values()],
    listedAt,
    new Map(assets.map((asset) => [asset, versionsOf(asset)])),
  );
}
