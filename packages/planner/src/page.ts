import type { Asset, AssetPolicy, ScheduledStep, StepOrder, StepPage } from '@starloom/core';
import { findsOwnPartitions, inputsOf, isSplit, leadingInputsOf, schemeOfAsset, upstreamOf } from '@starloom/core';
import { batchWeightOf } from './batch-weight.ts';
import type { Plan, PlanStep } from './plan.ts';

/** These keep a page far below Temporal's payload limit, and a workflow's history short between two pages. */
export const MOST_STEPS_A_PAGE = 2000;
const MAX_ACTIVITIES = 400;
const MAX_WAITS = 20_000;
const MAX_KEY_BYTES_A_PAGE = 400_000;

const DEFAULT_RETRIES = 4;
const DEFAULT_TIMEOUT_MS = 6 * 3_600_000;

export function policyOf({
  retries = DEFAULT_RETRIES,
  timeoutMs = DEFAULT_TIMEOUT_MS,
  concurrency,
  queue,
}: Asset): AssetPolicy {
  return { retries, timeoutMs, concurrency: concurrency ?? null, ...(queue && { queue }) };
}

/** The next plan deduplicates such a source, ends its files' moves or stages what it lists, even if nothing reads it. It also takes in the columns that a script has returned. */
function needsNextPlan({ pipeline, unlisted, withArchived }: Plan, asset: Asset): boolean {
  if (asset.kind === 'table' && asset.script && asset.learnsColumns) return true;
  return pipeline.slicingOf(asset).keysSpanPartitions || unlisted.has(asset.name) || withArchived.has(asset.name);
}

/** The inputs whose results decide which of an asset's partitions exist, or which are stale. */
function decidingInputs(plan: Plan, asset: Asset): Asset[] {
  const { periods, calendar, findsKeys } = schemeOfAsset(asset);
  // A raw file may hold any period.
  const decides = (input: Asset) =>
    input.kind === 'source'
      ? input.pull || (periods && input.partitions) || needsNextPlan(plan, input)
      : findsOwnPartitions(input) || (input.kind === 'table' && input.learnsColumns && needsNextPlan(plan, input));
  const leading = findsKeys || calendar?.fills || isSplit(asset) ? leadingInputsOf(asset) : [];
  return [...leading, ...inputsOf(asset).filter((given) => decides(given.asset))].map((given) => given.asset);
}

/** The assets that are planned only once others are built, and those others. */
function findDeferred(plan: Plan, steps: readonly PlanStep[]) {
  const { scope } = plan;
  const unbuilt = new Set(steps.map(({ node }) => node.asset));
  const deferred = new Set<Asset>();
  const awaited = new Set([...unbuilt].filter((asset) => needsNextPlan(plan, asset)).map(({ name }) => name));
  for (const asset of scope.assets) {
    const inputs = decidingInputs(plan, asset).filter((input) => unbuilt.has(input));
    for (const { name } of inputs) awaited.add(name);
    if (inputs.length > 0 || upstreamOf(asset).some((other) => deferred.has(other))) deferred.add(asset);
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

/** The steps of a plan that can be handed to the workflow without another plan. */
export interface ReadySteps {
  /** In dependency order. */
  readonly steps: readonly PlanStep[];
  /** The assets whose results decide which steps follow. */
  readonly awaited: ReadonlySet<string>;
  readonly prune: boolean;
  /** The run has more to do than these. */
  readonly more: boolean;
}

export function readySteps(plan: Plan): ReadySteps {
  const runnable = plan.steps.filter(({ action }) => action !== 'blocked');
  const { deferred, awaited } = findDeferred(plan, runnable);
  const steps = runnable.filter(({ node }) => !deferred.has(node.asset));
  const prune = plan.scope.selection.prune ?? false;
  return { steps, awaited, prune, more: awaited.size > 0 || steps.length < runnable.length };
}

export type Page = Omit<StepPage, 'stepCounts' | 'parallelism' | 'batchesAtOnce'>;

/** The first of these steps: as many as fit in one payload. */
export function firstPage(ready: ReadySteps): Page {
  const positions = new Map<PlanStep, number>();
  const firstSteps = new Map<Asset, PlanStep>();
  const steps: ScheduledStep[] = [];
  const policies: Record<string, AssetPolicy> = {};
  let [activities, waits, keyBytes] = [0, 0, 0];

  for (const step of ready.steps) {
    if (steps.length >= MOST_STEPS_A_PAGE || activities >= MAX_ACTIVITIES || waits >= MAX_WAITS) break;
    if (keyBytes >= MAX_KEY_BYTES_A_PAGE) break;
    const order = orderFor(step, ready.prune);
    const { asset } = step.node;
    // The first of these steps runs the query, and the others only take their part of its result.
    const first = isSplit(asset) ? (firstSteps.get(asset) ?? step) : step;
    firstSteps.set(asset, first);
    const referred = new Set(step.node.edges.flatMap(({ role, nodes }) => (role === 'reference' ? nodes : [])));
    const waitsFor = first === step ? step.after : [first, ...step.after.filter(({ node }) => referred.has(node))];
    const after = waitsFor.flatMap((other) => positions.get(other) ?? []);
    // A partition that waits for the one before it is never in a batch.
    const weight = step.after.some(({ node }) => node.asset === asset)
      ? undefined
      : batchWeightOf(step, first !== step);
    activities += weight ?? 1;
    waits += after.length;
    keyBytes += new TextEncoder().encode(JSON.stringify(step.node.id)).length;
    positions.set(step, steps.length);
    steps.push({ order, after, ...(weight !== undefined && { share: weight }) });
    policies[order.asset] ??= policyOf(step.node.asset);
  }
  return {
    steps,
    policies,
    replanAfter: [...ready.awaited].filter((name) => Object.hasOwn(policies, name)),
    more: ready.more || steps.length < ready.steps.length,
  };
}
