import type {
  ActionRecord,
  AttemptRecord,
  LogEntry,
  PartitionState,
  RunStatus,
  Severity,
  StepStatus,
  Trigger,
} from '@starloom/core';
import type { Generated } from 'kysely';

// Both databases return the same values: times are milliseconds since the epoch, and text sorts by its bytes.

/** JSON as text; `records.ts` turns rows into typed records. */
type Json = string;
type Flag = 0 | 1;

/** `partition` is '' for an asset without partitions, since a primary key cannot hold null. */
export interface PartitionKey {
  asset: string;
  partition: string;
}

export interface StepKey extends PartitionKey {
  run_id: string;
}

export interface RunRow extends Record<`steps_${StepStatus}`, number> {
  id: string;
  status: RunStatus;
  trigger: Trigger;
  schedule: string | null;
  selection: Json;
  retry_of: string | null;
  launched_by: string | null;
  cancelled_by: string | null;
  workflow_id: string;
  execution_id: string | null;
  task_queue: string;
  created_at: number;
  finished_at: number | null;
  /** The run's own error, or else that of the first step that failed. */
  error: Json | null;
  rows_written: number;
  /** Set once retention has removed the run's steps, attempts and logs. */
  pruned: Flag;
}

/** The assets for which a run has had a step. `created_at` is the run's, so that one index pages an asset's runs. */
export interface RunAssetRow {
  asset: string;
  created_at: number;
  run_id: string;
}

export interface StepRow extends StepKey {
  /** The order in which the run's steps were planned. */
  position: number;
  status: StepStatus;
  reason: string;
  queued_at: number;
  started_at: number | null;
  finished_at: number | null;
  attempts: number;
  reused: 0 | 1;
  rows: number | null;
  bytes: number | null;
  error: Json | null;
  metrics: Json | null;
  ingest: Json | null;
  traffic: Json | null;
}

export interface AttemptRow extends StepKey {
  attempt: number;
  worker: string;
  status: AttemptRecord['status'];
  scheduled_at: number;
  started_at: number;
  checking_at: number | null;
  publishing_at: number | null;
  finished_at: number | null;
  error: Json | null;
  /** Set once the attempt has given its own outcome, rather than been ended by a later one or by its run. */
  reported: Flag;
}

export interface LogRow {
  id: Generated<number>;
  run_id: string;
  /** Null for a line about the run as a whole. */
  asset: string | null;
  partition: string | null;
  at: number;
  level: LogEntry['level'];
  message: string;
}

export interface CheckResultRow extends StepKey {
  name: string;
  severity: Severity;
  passed: Flag;
  offending_rows: number;
  message: string | null;
  sample: Json;
  at: number;
  /** Set on the results of each partition's most recent checks. */
  latest: Flag;
}

export interface MaterializationRow extends StepKey {
  version: string;
  built_at: number;
  rows: number | null;
  previous_rows: number | null;
  bytes: number | null;
  duration_ms: number;
  metrics: Json | null;
}

/** `checks_warned` did not pass but only warn; `checks_failed` blocked the partition. */
export interface CheckCounts {
  checks_passed: number;
  checks_warned: number;
  checks_failed: number;
}

/**
 * From `run_id` to `ingest`, the columns describe the published version. If this catalog did not see it built,
 * `duration_ms` and `metrics` are null, and it has no check results.
 */
export interface PartitionRow extends PartitionKey, CheckCounts {
  state: PartitionState;
  reason: string | null;
  run_id: string | null;
  built_at: number | null;
  rows: number | null;
  previous_rows: number | null;
  bytes: number | null;
  duration_ms: number | null;
  metrics: Json | null;
  ingest: Json | null;
  /** Both are set while the state is `failed`. */
  error: Json | null;
  failed_run_id: string | null;
  /** The run whose check results are counted here. */
  checks_run_id: string | null;
  /** When a step last wrote this row; 0 if none has. */
  written_at: number;
}

/** Totals over an asset's partitions, kept in the same transactions. An asset that was never planned has no row. */
export interface AssetSummaryRow extends Record<PartitionState, number>, CheckCounts {
  asset: string;
  rows: number;
  bytes: number;
  /** Of the partition built last. */
  built_at: number | null;
  run_id: string | null;
}

/** Every level of a partition's Hive path, with the totals of what is below it. Names are as on disk, percent-encoded. */
export interface FolderRow extends PartitionKey {
  /** '' at the top, then `year=2004`, then `year=2004/month=5`. */
  parent: string;
  name: string;
  rows: number;
  bytes: number;
  files: number;
}

export interface WorkerRow {
  id: string;
  task_queue: string;
  host: string;
  pid: number;
  code_version: string;
  input: string;
  output: string;
  seen_at: number;
}

/** Single values, such as the deployment. */
export interface DocumentRow {
  name: string;
  body: Json;
}

export interface ActionRow extends Omit<ActionRecord, 'by'> {
  id: Generated<number>;
  actor: string;
}

export interface SessionRow {
  /** A digest of the cookie, so that reading the catalog signs nobody in. */
  id: string;
  holder: Json;
  expires_at: number;
}

export interface Tables {
  runs: RunRow;
  run_assets: RunAssetRow;
  steps: StepRow;
  attempts: AttemptRow;
  logs: LogRow;
  check_results: CheckResultRow;
  materializations: MaterializationRow;
  partitions: PartitionRow;
  asset_summaries: AssetSummaryRow;
  folders: FolderRow;
  workers: WorkerRow;
  documents: DocumentRow;
  actions: ActionRow;
  sessions: SessionRow;
}
