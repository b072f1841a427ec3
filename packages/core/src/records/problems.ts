// The one account of what is wrong with an asset. The UI and the alerts ask with what the catalog last saw, and
// `starloom status` with what it finds in the lake.
import { plural } from '../common/text.ts';
import type { AssetDescription } from './deployment.ts';
import type { CurrentState, PartitionState } from './partition.ts';

/** The most pressing first. `empty`: a source had raw files, and has none. */
export const PROBLEM_KINDS = ['failed', 'blocked', 'empty', 'late', 'warned'] as const;
export type ProblemKind = (typeof PROBLEM_KINDS)[number];

export type LiveState = PartitionState | 'running';

export const WORST_FIRST = ['failed', 'blocked', 'stale', 'missing', 'fresh'] as const;

/** An asset is in the first of these that is true of it. */
export const ASSET_STATES = [
  'running',
  'failed',
  'blocked',
  'empty',
  'late',
  'stale',
  'missing',
  'warned',
  'fresh',
  // A view, which is in no other.
  'not stored',
] as const;
export type AssetState = (typeof ASSET_STATES)[number];

type JudgedAsset = Pick<AssetDescription, 'name' | 'freshness'>;

/** What is known of an asset. */
export interface Evidence extends Pick<CurrentState, 'dataAsOf'> {
  /** How many partitions are in each state. */
  readonly partitions: Readonly<Record<PartitionState, number>>;
  readonly isEmpty: boolean;
  readonly hasWarning: boolean;
}

export function problemsOf({ freshness }: JudgedAsset, evidence: Evidence, nowMs: number): ProblemKind[] {
  const { partitions, dataAsOf, isEmpty, hasWarning } = evidence;
  const holds: Record<ProblemKind, boolean> = {
    failed: partitions.failed > 0,
    blocked: partitions.blocked > 0,
    empty: isEmpty,
    late: freshness !== undefined && dataAsOf !== null && nowMs - dataAsOf > freshness.maxAgeHours * 3_600_000,
    warned: hasWarning,
  };
  return PROBLEM_KINDS.filter((kind) => holds[kind]);
}

/** Every state that is true of an asset, its own first. It is fresh only if nothing else is true. */
export function statesOf(
  partitions: Evidence['partitions'],
  problems: readonly ProblemKind[],
  isRunning: boolean,
): [AssetState, ...AssetState[]] {
  const present = WORST_FIRST.filter((state) => partitions[state] > 0);
  const holds = new Set<AssetState>([...problems, ...(present.length > 0 ? present : (['missing'] as const))]);
  if (isRunning) holds.add('running');
  const [first = 'fresh', ...others] = ASSET_STATES.filter((state) => state !== 'fresh' && holds.has(state));
  return [first, ...others];
}

export function describeMaxAge(hours: number): string {
  return hours < 1 ? plural(Number((hours * 60).toFixed(1)), 'minute') : plural(Number(hours.toFixed(2)), 'hour');
}

export function describeLateness({ name, freshness }: JudgedAsset, { dataAsOf }: Pick<Evidence, 'dataAsOf'>): string {
  const newest = dataAsOf
    ? `its newest data is of ${new Date(dataAsOf).toISOString().slice(0, 16).replace('T', ' ')} UTC`
    : 'it has no data';
  return `${name} is late: ${newest}, and the limit is ${describeMaxAge(freshness?.maxAgeHours ?? 0)}.`;
}

export function describeEmptiness({ name, location }: Pick<AssetDescription, 'name' | 'location'>): string {
  return `The input of ${name} has gone empty: ${location} has no data files.`;
}
