import type {
  AttemptRecord,
  CheckResult,
  Failure,
  LogEntry,
  PartitionRef,
  PartitionStatus,
  RunRecord,
  StepRecord,
} from '@starloom/core';
import type { Selectable } from 'kysely';
import type { AttemptRow, CheckResultRow, LogRow, PartitionKey, PartitionRow, RunRow, StepRow } from './tables.ts';

// Only the catalog writes its JSON columns, and its version covers their shapes: they are read unchecked.

export function toJson(value: object | null): string | null {
  return value === null ? null : JSON.stringify(value);
}

export function fromJson<Value>(json: string | null): Value | null {
  return json === null ? null : JSON.parse(json);
}

export function toPartitionKey({ asset, partition }: PartitionRef): PartitionKey {
  return { asset, partition: partition ?? '' };
}

export function toPartitionRef({ asset, partition }: PartitionKey): PartitionRef {
  return { asset, partition: partition === '' ? null : partition };
}

export function toRunRecord(row: RunRow): RunRecord {
  return {
    id: row.id,
    status: row.status,
    trigger: row.trigger,
    schedule: row.schedule,
    selection: JSON.parse(row.selection),
    retryOf: row.retry_of,
    launchedBy: row.launched_by,
    cancelledBy: row.cancelled_by,
    workflowId: row.workflow_id,
    executionId: row.execution_id,
    taskQueue: row.task_queue,
    createdAt: row.created_at,
    finishedAt: row.finished_at,
    error: fromJson<Failure>(row.error),
    stepCounts: {
      queued: row.steps_queued,
      running: row.steps_running,
      succeeded: row.steps_succeeded,
      failed: row.steps_failed,
      blocked: row.steps_blocked,
      cancelled: row.steps_cancelled,
      skipped: row.steps_skipped,
    },
    rowsWritten: row.rows_written,
  };
}

export function toStepRecord(row: StepRow): StepRecord {
  return {
    runId: row.run_id,
    // Node 20 takes ten times as long to make an object that starts with a spread, and a run may have many steps.
    ...toPartitionRef(row),
    status: row.status,
    reason: row.reason,
    queuedAt: row.queued_at,
    startedAt: row.started_at,
    finishedAt: row.finished_at,
    attempts: row.attempts,
    reused: Boolean(row.reused),
    rows: row.rows,
    bytes: row.bytes,
    error: fromJson(row.error),
    metrics: fromJson(row.metrics) ?? {},
    ingest: fromJson(row.ingest),
    traffic: fromJson(row.traffic),
  };
}

export function toAttemptRecord(row: AttemptRow): AttemptRecord {
  return {
    ...toPartitionRef(row),
    runId: row.run_id,
    attempt: row.attempt,
    worker: row.worker,
    status: row.status,
    scheduledAt: row.scheduled_at,
    startedAt: row.started_at,
    checkingAt: row.checking_at,
    publishingAt: row.publishing_at,
    finishedAt: row.finished_at,
    error: fromJson(row.error),
  };
}

export function toCheckResult(row: CheckResultRow): CheckResult {
  return {
    name: row.name,
    severity: row.severity,
    passed: row.passed === 1,
    offendingRows: row.offending_rows,
    message: row.message,
    sample: JSON.parse(row.sample),
  };
}

export function toLogEntry({ run_id, asset, partition, at, level, message }: Selectable<LogRow>): LogEntry {
  return { runId: run_id, asset, partition, at, level, message };
}

export function toPartitionStatus(row: PartitionRow): PartitionStatus {
  const { state, reason, rows, bytes } = row;
  return { ...toPartitionRef(row), state, reason, rows, bytes, builtAt: row.built_at, runId: row.run_id };
}
