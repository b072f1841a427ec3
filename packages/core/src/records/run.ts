import type { Severity } from '../assets/checks.ts';
import type { ErrorPlace, ErrorType, WaitsFor } from '../common/errors.ts';
import type { IngestReport } from '../manifests/ingest.ts';
import type { Selection } from './selection.ts';
import type { PartitionRef } from './step-id.ts';

// Every time here is in milliseconds since the epoch.

export const ACTIVE_RUN_STATUSES = ['queued', 'running', 'paused'] as const;
/** `interrupted`: its worker or its server was lost, or it was terminated from outside. */
export const RUN_STATUSES = [...ACTIVE_RUN_STATUSES, 'succeeded', 'failed', 'cancelled', 'interrupted'] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export const TRIGGERS = ['cli', 'ui', 'api', 'schedule', 'temporal'] as const;
export type Trigger = (typeof TRIGGERS)[number];

/** `skipped`: it might have been stale, but its inputs came out the same. */
export const STEP_STATUSES = ['queued', 'running', 'succeeded', 'failed', 'blocked', 'cancelled', 'skipped'] as const;
export type StepStatus = (typeof STEP_STATUSES)[number];

export function isActive(status: RunStatus): boolean {
  return ACTIVE_RUN_STATUSES.some((active) => active === status);
}

export interface Failure extends ErrorPlace {
  readonly type: ErrorType;
  readonly message: string;
  readonly waitsFor?: WaitsFor | undefined;
}

export interface RunRecord {
  readonly id: string;
  readonly status: RunStatus;
  readonly trigger: Trigger;
  readonly schedule: string | null;
  readonly selection: Selection;
  readonly retryOf: string | null;
  /** The assets that a retry has steps for, which its selection does not say. Only the catalog's views give it. */
  readonly builds?: readonly string[];
  /** Null if a schedule or Temporal started it. */
  readonly launchedBy: string | null;
  /** Who asked it to stop. */
  readonly cancelledBy: string | null;
  readonly workflowId: string;
  /** Temporal's id for the first execution; null until a worker has opened the run. */
  readonly executionId: string | null;
  readonly taskQueue: string;
  readonly createdAt: number;
  readonly finishedAt: number | null;
  /** The run's own error, or else that of the first step that failed. */
  readonly error: Failure | null;
  readonly stepCounts: Readonly<Record<StepStatus, number>>;
  readonly rowsWritten: number;
}

/** Something that a person did, other than to launch or cancel a run. */
export interface ActionRecord {
  readonly at: number;
  readonly by: string;
  readonly kind: 'pause' | 'resume' | 'trigger' | 'erase' | 'lift';
  /** The schedule, or the source. */
  readonly subject: string;
  /** An erasure's id. */
  readonly detail: string | null;
}

/** Requests to object stores. */
export interface Traffic {
  readonly requests: Readonly<Record<string, number>>;
  readonly bytesRead: number;
  readonly bytesWritten: number;
}

export interface StepRecord extends PartitionRef {
  readonly runId: string;
  readonly status: StepStatus;
  /** Why it was planned, or what blocked it. */
  readonly reason: string;
  readonly queuedAt: number;
  readonly startedAt: number | null;
  readonly finishedAt: number | null;
  readonly attempts: number;
  /** It took the rows of a kept version or a branch, rather than building them. */
  readonly reused: boolean;
  readonly rows: number | null;
  readonly bytes: number | null;
  readonly error: Failure | null;
  readonly metrics: Readonly<Record<string, number | null>>;
  readonly ingest: IngestReport | null;
  readonly traffic: Traffic | null;
}

/** Waiting runs from `scheduledAt` to `startedAt`; then come building, checking and publishing. */
export interface AttemptRecord extends PartitionRef {
  readonly runId: string;
  readonly attempt: number;
  readonly worker: string;
  readonly status: Exclude<StepStatus, 'queued' | 'blocked'>;
  readonly scheduledAt: number;
  readonly startedAt: number;
  readonly checkingAt: number | null;
  readonly publishingAt: number | null;
  readonly finishedAt: number | null;
  readonly error: Failure | null;
}

export interface CheckResult {
  readonly name: string;
  readonly severity: Severity;
  readonly passed: boolean;
  readonly offendingRows: number;
  readonly message: string | null;
  /** A few of the offending rows, with their values as text. */
  readonly sample: readonly Readonly<Record<string, string | null>>[];
}

/** Starts each warning that names something which a prune has removed. */
export const PRUNED = 'Pruned ';

export interface LogEntry {
  readonly runId: string;
  readonly asset: string | null;
  readonly partition: string | null;
  readonly at: number;
  readonly level: 'info' | 'warn' | 'error';
  readonly message: string;
}
