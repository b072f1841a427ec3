// What a restore would do, in the form of a run's plan.
import { type Manifest, type PlanPreview, type PreviewStep, plural, type Scope } from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';
import { checkRestore, type Difference, planAssetRestore } from './plan-restore.ts';

const rowsOf = (manifest: Manifest | null) => plural(manifest?.rows ?? 0, 'row');

function describe({ past, now }: Difference): string {
  if (past === null) return `it did not exist then, and loses its ${rowsOf(now)}`;
  return past.rows === now?.rows ? `${rowsOf(past)}, with other values` : `${rowsOf(past)} in place of ${rowsOf(now)}`;
}

/** It refuses what the restore itself would, and writes nothing. */
export async function previewRestore(workspace: Workspace, scope: Scope, limit: number): Promise<PlanPreview> {
  const { assets, warnings } = await checkRestore(workspace, scope);
  const steps: PreviewStep[] = [];
  for (const asset of assets) {
    const differences = (await planAssetRestore(workspace, asset, scope))?.differences ?? [];
    const step = { asset: asset.name, state: 'stale', action: 'restore' } as const;
    if (differences.length === 0) steps.push({ ...step, partition: null, reason: 'its Hive folders are behind' });
    for (const one of differences) steps.push({ ...step, partition: one.partition, reason: describe(one) });
  }
  return { steps: steps.slice(0, limit), total: steps.length, fresh: 0, warnings };
}
