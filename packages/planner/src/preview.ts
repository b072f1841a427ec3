import type { PlanPreview, PreviewStep } from '@starloom/core';
import { awaitedTables, describeInputs, describePrevious } from '@starloom/core';
import type { Plan } from './plan.ts';

export function previewOf(plan: Plan, warnings: readonly string[], limit = Infinity): PlanPreview {
  const steps = plan.steps.slice(0, limit).map(({ node, action, reason }): PreviewStep => {
    const state = plan.statuses.get(node.id)?.state ?? 'missing';
    return { asset: node.asset.name, partition: node.partition, state, action, reason };
  });
  const planned = new Set(plan.steps.slice(0, limit).map(({ node }) => node.asset));
  const awaited = awaitedTables(plan.pipeline);
  const reads = [...planned]
    .filter((asset) => asset.kind === 'table' && asset.partitions)
    .flatMap((asset) =>
      [...describeInputs(plan.pipeline, asset), ...describePrevious(asset)].map(({ asset: input, holds = '' }) => ({
        asset: asset.name,
        input,
        holds,
      })),
    )
    .filter(({ input }) => !awaited.has(input));
  return { steps, reads, total: plan.steps.length, fresh: plan.fresh, warnings };
}
