import type { Catalog } from '@starloom/catalog';
import { type Outcomes, type Plan, stepId } from '@starloom/core';

/** The catalog is a run's memory, which keeps the workflow's payloads small however long the run is. */
export async function readOutcomes(catalog: Catalog, runId: string): Promise<Outcomes> {
  const steps = await catalog.steps.list(runId);
  return new Map(
    steps.flatMap(({ status, ...step }) =>
      status === 'succeeded' || status === 'skipped' || status === 'failed' ? [[stepId(step), status] as const] : [],
    ),
  );
}

export function recordStatuses(catalog: Catalog, plan: Plan, surveyedAt: number): Promise<void> {
  const assets = plan.scope.assets.map(({ name }) => name);
  return catalog.partitions.sync(assets, [...plan.statuses.values()], surveyedAt, plan.manifests);
}
