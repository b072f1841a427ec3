import type { Asset } from '../assets/asset.ts';
import { inputsOf, schemeOfAsset, upstreamOf } from '../graph/edges.ts';
import type { AssetPolicy, ScheduledStep, StepBatch, StepOrder } from '../protocol/messages.ts';
import type { Plan, PlanStep } from './plan.ts';

/** Both keep a batch far below Temporal's payload limit, and a workflow's history short between two plans. */
const MAX_STEPS = 400;
const MAX_WAITS = 20_000;

const DEFAULT_RETRIES = 4;
const DEFAULT_TIMEOUT_MS = 6 * 3_600_000;

export function policyOf({
  retries = DEFAULT_RETRIES,
  timeoutMs = DEFAULT_TIMEOUT_MS,
  concurrency,
}: Asset): AssetPolicy {
  return { retries, timeoutMs, concurrency: concurrency ?? null };
}

/** A raw file may hold any period, so what is partitioned by time from a source waits until that source is staged. */
function findDeferred(assets: readonly Asset[], steps: readonly PlanStep[]) {
  const unstaged = new Set(
    steps.map(({ node }) => node.asset).filter((asset) => asset.kind === 'source' && asset.partitions),
  );
  const deferred = new Set<Asset>();
  const awaited = new Set<string>();
  for (const asset of assets) {
    const sources = schemeOfAsset(asset).periods ? inputsOf(asset).filter((given) => unstaged.has(given.asset)) : [];
    for (const given of sources) awaited.add(given.asset.name);
    if (sources.length > 0 || upstreamOf(asset).some((other) => deferred.has(other))) deferred.add(asset);
  }
  return { deferred, awaited };
}

function orderFor({ node, action, refresh }: PlanStep, prune: boolean): StepOrder {
  return {
    asset: node.asset.name,
    partition: node.partition,
    action: action === 'remove' && node.leftover ? 'remove' : 'build',
    force: refresh || node.drift === 'data',
    fullRefresh: refresh,
    prune,
    repair: node.drift !== null,
  };
}

/** The first steps of a plan that can be handed to the workflow now. */
export function nextBatch(plan: Plan): Omit<StepBatch, 'stepCounts' | 'parallelism'> {
  const runnable = plan.steps.filter(({ action }) => action !== 'blocked');
  const { deferred, awaited } = findDeferred(plan.scope.assets, runnable);
  const positions = new Map<PlanStep, number>();
  const steps: ScheduledStep[] = [];
  const policies: Record<string, AssetPolicy> = {};
  let waits = 0;

  for (const step of runnable) {
    if (deferred.has(step.node.asset)) continue;
    if (steps.length >= MAX_STEPS || waits >= MAX_WAITS) break;
    const order = orderFor(step, plan.scope.selection.prune ?? false);
    waits += step.after.length;
    positions.set(step, steps.length);
    steps.push({ order, after: step.after.flatMap((other) => positions.get(other) ?? []) });
    policies[order.asset] ??= policyOf(step.node.asset);
  }
  return {
    steps,
    policies,
    replanAfter: [...awaited].filter((name) => Object.hasOwn(policies, name)),
    more: deferred.size > 0 || steps.length < runnable.length,
  };
}
