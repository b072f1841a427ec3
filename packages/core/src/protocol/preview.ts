import type { PartitionState } from '../records/partition.ts';
import type { PartitionRef } from '../records/step-id.ts';

export interface PreviewStep extends PartitionRef {
  readonly state: PartitionState;
  /** `may rebuild`: that depends on how an upstream step comes out. */
  readonly action: 'build' | 'may rebuild' | 'remove' | 'blocked' | 'restore';
  readonly reason: string;
}

/** What a run of a selection would do now. */
export interface PlanPreview {
  /** The first steps, in dependency order; `total` counts them all. */
  readonly steps: readonly PreviewStep[];
  readonly total: number;
  /** What each input of those steps' partitioned tables holds. */
  readonly reads?: readonly { readonly asset: string; readonly input: string; readonly holds: string }[];
  readonly fresh: number;
  readonly warnings: readonly string[];
}
