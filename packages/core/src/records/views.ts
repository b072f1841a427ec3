import type { IngestReport } from '../manifests/ingest.ts';
import type { AssetDescription } from './deployment.ts';
import type { CurrentState, PartitionState, PartitionStatus } from './partition.ts';
import type { AssetState, LiveState, ProblemKind } from './problems.ts';
import type { AttemptRecord, CheckResult, Failure, RunRecord, StepRecord, StepStatus, Traffic } from './run.ts';
import type { Labels } from './select-assets.ts';
import type { PartitionRef } from './step-id.ts';

// What the catalog's views give, and the UI's components show.

/** `total` counts all that match, on every page. */
export interface Paged<Item> {
  readonly items: readonly Item[];
  readonly total: number;
}

/** `warned` did not pass but let the partition through; `failed` blocked it. */
export interface CheckTally {
  readonly passed: number;
  readonly warned: number;
  readonly failed: number;
}

export interface AssetSummary extends Pick<AssetDescription, 'name' | 'kind'>, Labels, CurrentState {
  /** How many partitions are in each state. */
  readonly partitions: Readonly<Record<PartitionState, number>>;
  /** How many of them a step is building now. */
  readonly running: number;
  readonly rows: number;
  readonly bytes: number;
  readonly checks: CheckTally;
  /** How many of its partitions have a warning. */
  readonly warned: number;
  readonly late: boolean;
  readonly problems: readonly ProblemKind[];
  /** All that are true of it. The first is its own. */
  readonly states: readonly [AssetState, ...AssetState[]];
  readonly builtAt: number | null;
  readonly runId: string | null;
}

export interface Problem extends PartitionRef, Labels {
  readonly kind: ProblemKind;
  /** How many partitions have it. `partition` is the first of them, or null if it is of the whole asset. */
  readonly count: number;
  readonly cause: Pick<Failure, 'message' | 'file' | 'line'>;
  /** The run that failed. */
  readonly runId: string | null;
  /** The asset's tab that says more. */
  readonly tab: 'checks' | 'partitions' | null;
  /** The other assets that its failure blocks. */
  readonly blocks: readonly string[];
}

/** A run that failed as a whole or was interrupted, which no asset's state shows. */
export interface BrokenRun {
  readonly run: RunRecord;
  readonly owners: readonly string[];
}

/** How many of some assets are in each state. */
export type StateCounts = Readonly<Record<AssetState, number>>;

export interface AssetCard extends AssetSummary {
  /** What one partition is: a `day`, say. Null for an asset without partitions. */
  readonly unit: string | null;
  /** Its rows are then its files. */
  readonly isArtifact: boolean;
  /** The states of the latest partitions, oldest first. */
  readonly strip: readonly LiveState[];
}

export interface FailedPartition extends PartitionRef {
  readonly error: Failure;
  /** Null unless a step failed. */
  readonly runId: string | null;
}

/** One published version of a partition. */
export interface Version extends Pick<PartitionStatus, 'partition' | 'rows' | 'bytes' | 'builtAt' | 'runId'> {
  readonly previousRows: number | null;
  readonly durationMs: number | null;
  readonly metrics: StepRecord['metrics'];
}

/** What one run did to an asset, in one or more commits. */
export interface VersionEntry {
  readonly firstVersion: number;
  readonly version: number;
  /** The times of its first commit and of its last. */
  readonly firstAt: number;
  readonly at: number;
  readonly runId: string;
  /** The partitions that it wrote or removed. */
  readonly partitions: readonly (string | null)[];
  /** The asset's rows afterwards, and how many more than before. The change is null where the version before has expired. */
  readonly rows: number;
  readonly rowsChange: number | null;
  readonly reason: string;
  /** Its rows were given up to save space, so it cannot be read or restored. */
  readonly thinned: boolean;
}

export interface PartitionDetail extends Version, Pick<PartitionStatus, 'state' | 'reason'> {
  readonly checks: CheckTally;
  readonly rejected: number | null;
  readonly failedRunId: string | null;
}

export interface CalendarCell {
  readonly partition: string;
  readonly state: LiveState;
  readonly rows: number | null;
}

/** The partitions whose keys start with `period`, and the nearest periods that have any. */
export interface Calendar {
  readonly period: string;
  readonly earlier: string | null;
  readonly later: string | null;
  readonly cells: readonly CalendarCell[];
}

export interface FolderTotals {
  /** As on disk: `column=value`, percent-encoded. */
  readonly name: string;
  readonly rows: number;
  readonly bytes: number;
  readonly files: number;
}

export interface CheckReport {
  /** For each check, the partitions that passed it and those that did not, when last checked. */
  readonly checks: readonly { readonly name: string; readonly passed: number; readonly unmet: number }[];
  /** The newest of the results that did not pass. */
  readonly findings: readonly (CheckResult & { readonly partition: string | null; readonly runId: string })[];
}

export interface StepTimeline extends StepRecord {
  readonly history: readonly AttemptRecord[];
}

/** One asset's steps in a run. */
export interface StepGroup {
  readonly asset: string;
  readonly total: number;
  readonly counts: Readonly<Partial<Record<StepStatus, number>>>;
  readonly rows: number | null;
  readonly startedAt: number | null;
  readonly finishedAt: number | null;
  /** Those of its steps that are in view, the failed ones first. */
  readonly steps: readonly StepTimeline[];
}

export interface StepDetail extends StepTimeline {
  readonly checks: readonly CheckResult[];
}

export interface RunDetail {
  readonly run: RunRecord;
  readonly retries: readonly RunRecord[];
  /** The step whose error the run shows as its own. */
  readonly rootStep: PartitionRef | null;
  /** True once retention has removed its steps and logs. */
  readonly pruned: boolean;
}

export type IngestTotals = Omit<IngestReport, 'fields'>;

export interface RunTotals {
  readonly ingest: IngestTotals | null;
  readonly traffic: Traffic | null;
}
