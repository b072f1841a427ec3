import type { Failure, RunStatus, StepStatus, Trigger } from '../records/run.ts';
import type { PartitionRef } from '../records/step-id.ts';
import type { ExpectedProject } from './project.ts';

// These payloads are stored in the histories of runs in flight: a field may be added, never changed or removed.

export const DEFAULT_TASK_QUEUE = 'starloom';
/** Starts the queue of a command that brings its own worker. */
export const PRIVATE_QUEUE_PREFIX = 'starloom-command-';
/** Where the steps of an asset's `queue` go. A project's task queue has no dot, so no other project has this one. */
export const stepTaskQueue = (taskQueue: string, queue: string) => `${taskQueue}.${queue}`;
export const MATERIALIZE_WORKFLOW = 'materialize';
export const PREVIEW_WORKFLOW = 'preview';

export const SEARCH_ATTRIBUTES = { assets: 'StarloomAssets', trigger: 'StarloomTrigger' } as const;

export const WORKER_LOST = 'Its worker stopped responding. See whether it was killed, or ran out of memory.';

export interface OpenRunRequest {
  /** As it was given to the workflow, unchecked. */
  readonly selection: unknown;
  readonly workflowId: string;
  readonly executionId: string;
  readonly taskQueue: string;
  readonly trigger: unknown;
  readonly schedule: string | null;
  /** Absent from a run that Temporal's own tools started. */
  readonly project?: ExpectedProject | undefined;
}

export interface RunRef {
  readonly runId: string;
  /** The pipeline and the lake that the run was last planned with. */
  readonly codeVersion: string;
}

export interface OpenedRun extends RunRef {
  readonly trigger: Trigger;
  readonly assets: readonly string[];
  /** False where the server lacks Starloom's search attributes. */
  readonly searchable: boolean;
}

export interface StepFailure extends PartitionRef {
  readonly error: Failure;
}

export interface PlanRequest extends RunRef {
  /** Failures since the last plan. A step that timed out could not record its own. */
  readonly failures: readonly StepFailure[];
  /** No step is under way, so the run may move to the worker's code. */
  readonly mayChangeCode?: boolean;
}

export interface StepOrder extends PartitionRef {
  /** `restore` is for the whole asset, and has no partition. */
  readonly action: 'build' | 'remove' | 'restore';
  /** Build it even if its fingerprint matches. */
  readonly force: boolean;
  readonly fullRefresh: boolean;
  readonly prune: boolean;
  /** Its Hive files need another look, even if it is not built. */
  readonly repair?: boolean;
  /** Its asset's code, as planned. A worker that has the same may run the step, whatever else was deployed. */
  readonly version?: string;
  /** Attempts that the step had in this run before a deploy or an outage, from which the next are numbered. */
  readonly earlierAttempts?: number;
}

export interface ScheduledStep {
  readonly order: StepOrder;
  /** Positions, in the same page, of the steps to wait for. */
  readonly after: readonly number[];
  /** How much of a batch it fills, from 0 to 1. Absent if it needs an activity of its own. */
  readonly share?: number;
}

export interface AssetPolicy {
  readonly retries: number;
  readonly timeoutMs: number;
  readonly concurrency: number | null;
  readonly queue?: string;
}

/** The next steps of a run, in dependency order. */
export interface StepPage {
  readonly steps: readonly ScheduledStep[];
  readonly policies: Readonly<Record<string, AssetPolicy>>;
  /** Plan again when one of these assets has no step left: its results decide which steps follow. */
  readonly replanAfter: readonly string[];
  /** False once `steps` is all that the run has left. */
  readonly more: boolean;
  /** How many activities to have under way or waiting for a worker at once, on each task queue. */
  readonly parallelism: number;
  /** How many of those activities may be batches. */
  readonly batchesAtOnce?: number;
  readonly stepCounts: Readonly<Record<StepStatus, number>>;
  /** Set when the run has moved to new code. Steps that had ended may then be listed again. */
  readonly newCodeVersion?: string;
}

export interface StepRequest extends RunRef, StepOrder {
  /** Temporal heard nothing from the last attempt that the step was allowed. It gets another only if its worker is alive. */
  readonly afterSilence?: boolean;
}

export interface StepResult {
  readonly status: 'succeeded' | 'skipped';
  readonly rows: number | null;
}

/** Small steps for one activity: partitions of one asset, or tables that have none. None waits for another. */
export interface BatchRequest extends RunRef {
  readonly steps: readonly StepOrder[];
  /** Attempts that the whole batch had before an outage. */
  readonly earlierAttempts?: number;
}

/** How a step of a batch came out. */
export type BatchOutcome =
  | StepResult
  | { readonly status: 'failed'; readonly error: Failure }
  /** Its attempt failed, and it gets an activity of its own for the next. An outage spends no retry. */
  | { readonly status: 'retry'; readonly spendsRetry: boolean }
  /** These two changed nothing, and count as no attempt. The batch's time ran out before it, or it proved too much for one. */
  | { readonly status: 'not begun' }
  | { readonly status: 'too large' };

export interface CloseRunRequest {
  readonly runId: string;
  readonly failures: readonly StepFailure[];
  readonly cancelled: boolean;
  /** Set when the run as a whole failed, rather than one of its steps. */
  readonly error: Failure | null;
}

export interface RunResult {
  readonly runId: string;
  readonly status: RunStatus;
  readonly stepCounts: Readonly<Record<StepStatus, number>>;
  readonly error: Failure | null;
}

export interface ClosedRun extends RunResult {
  /** True when the pipeline has somewhere to send alerts. */
  readonly alerts: boolean;
}

/** The answer to the `progress` query. */
export interface Progress {
  readonly runId: string | null;
  readonly paused: boolean;
  readonly done: number;
  readonly failed: number;
  /** Grows as results show what else is stale. */
  readonly total: number;
  readonly running: readonly string[];
}

export const RAW_BYTES_A_BATCH = 64 * 2 ** 20;
