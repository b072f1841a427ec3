import type { PartitionRef } from './step-id.ts';

export const PARTITION_STATES = ['fresh', 'stale', 'missing', 'failed', 'blocked'] as const;
export type PartitionState = (typeof PARTITION_STATES)[number];

/** A partition as the planner sees it. `rows`, `bytes`, `builtAt` and `runId` are those of its published version. */
export interface PartitionStatus extends PartitionRef {
  readonly state: PartitionState;
  /** Null when fresh. */
  readonly reason: string | null;
  readonly rows: number | null;
  readonly bytes: number | null;
  readonly builtAt: number | null;
  readonly runId: string | null;
  /** What is true of its published rows and needs a look. Left out if nothing does. */
  readonly warnings?: readonly string[];
}

/** One warning, and the partitions of one asset that have it. `partition` is the first of them. */
export interface WarningGroup extends PartitionRef {
  readonly message: string;
  readonly count: number;
}

export interface AssetWarnings {
  /** How many of its partitions have any. */
  readonly partitions: number;
  readonly groups: readonly WarningGroup[];
}

export function groupWarnings(warned: readonly (PartitionRef & Pick<PartitionStatus, 'warnings'>)[]): WarningGroup[] {
  const groups = new Map<string, WarningGroup>();
  for (const { asset, partition, warnings = [] } of warned) {
    for (const message of warnings) {
      const group = groups.get(`${asset} ${message}`) ?? { asset, partition, message, count: 0 };
      groups.set(`${asset} ${message}`, { ...group, count: group.count + 1 });
    }
  }
  return [...groups.values()];
}

export interface CurrentState {
  /** What its lateness is counted from. Null without `freshness`, and while its first rows wait to be built. */
  readonly dataAsOf: number | null;
  /** How far a pulled source has come, as text. */
  readonly cursor: string | null;
}
