import { type AttemptRecord, type Failure, isActive } from '@starloom/core';
import type { AttemptOutcome } from '../catalog.ts';
import type { Writer } from '../database/database.ts';
import { REUSED, toJson, toPartitionKey } from '../records.ts';
import type { AttemptRow, StepKey, StepRow } from '../tables.ts';
import { putLogs } from './logs.ts';
import { recordPartitionOutcome } from './partition-outcomes.ts';
import { findRun, isOnBranch } from './runs.ts';
import { changeSteps, findStep, nextPosition, queuedStep } from './step-changes.ts';

const OVERTAKEN: Failure = {
  type: 'transient',
  message: 'The attempt timed out or lost its worker, and another took its place.',
};

function toAttemptRow(attempt: AttemptRecord, reported: 0 | 1): AttemptRow {
  return {
    run_id: attempt.runId,
    ...toPartitionKey(attempt),
    attempt: attempt.attempt,
    worker: attempt.worker,
    status: attempt.status,
    scheduled_at: attempt.scheduledAt,
    started_at: attempt.startedAt,
    checking_at: attempt.checkingAt,
    publishing_at: attempt.publishingAt,
    finished_at: attempt.finishedAt,
    error: toJson(attempt.error),
    reported,
  };
}

function attemptsOf({ db }: Writer, { run_id, asset, partition }: StepKey) {
  return db
    .selectFrom('attempts')
    .select(['attempt', 'status', 'reported'])
    .where('run_id', '=', run_id)
    .where('asset', '=', asset)
    .where('partition', '=', partition)
    .execute();
}

export async function endRunningAttempts({ db }: Writer, key: StepKey, at: number, error: Failure): Promise<void> {
  await db
    .updateTable('attempts')
    .set({ status: 'failed', finished_at: Math.round(at), error: toJson(error) })
    .where('run_id', '=', key.run_id)
    .where('asset', '=', key.asset)
    .where('partition', '=', key.partition)
    .where('status', '=', 'running')
    .execute();
}

/** The step as this attempt starts it, or null if the attempt no longer speaks for the step. */
async function takeOver(writer: Writer, attempt: AttemptRow, before: StepRow | undefined): Promise<StepRow | null> {
  const step = before ?? queuedStep(attempt, await nextPosition(writer.db, attempt.run_id), attempt.scheduled_at);
  // A failure is final. A success is not: its answer may have been lost on the way to Temporal.
  if (step.attempts > attempt.attempt || step.status === 'failed') return null;
  if (step.attempts > 0 && step.attempts < attempt.attempt) {
    await endRunningAttempts(writer, attempt, attempt.started_at, OVERTAKEN);
  }
  const started_at = step.started_at ?? attempt.started_at;
  return { ...step, status: 'running', attempts: attempt.attempt, started_at, finished_at: null };
}

export async function recordProgress(writer: Writer, attempt: AttemptRecord): Promise<void> {
  const row = toAttemptRow({ ...attempt, status: 'running' }, 0);
  const known = (await attemptsOf(writer, row)).find((other) => other.attempt === row.attempt);
  if (known) {
    if (known.status === 'running') await writer.put('attempts', [row]);
    return;
  }
  const run = await findRun(writer.db, row.run_id);
  if (!run || !isActive(run.status)) return;
  const before = await findStep(writer.db, row);
  const after = await takeOver(writer, row, before);
  if (!after) return;
  await writer.put('attempts', [row]);
  await changeSteps(writer, run, [{ before, after }]);
}

function endedStep(step: StepRow, outcome: AttemptOutcome, builtEarlier: boolean): StepRow {
  const { attempt } = outcome;
  const finished_at = attempt.finishedAt ?? Date.now();
  // The retry of a success whose answer was lost finds its partition fresh, but this run did build it.
  if (attempt.status === 'skipped' && builtEarlier) return { ...step, status: 'succeeded', finished_at };
  return {
    ...step,
    status: attempt.status,
    finished_at,
    reason: outcome.reused && !step.reason.endsWith(REUSED) ? step.reason + REUSED : step.reason,
    rows: outcome.rows,
    bytes: outcome.bytes,
    error: toJson(attempt.error),
    metrics: toJson(outcome.metrics),
    ingest: toJson(outcome.ingest),
    traffic: toJson(outcome.traffic),
  };
}

export async function recordOutcome(writer: Writer, outcome: AttemptOutcome): Promise<void> {
  const row = toAttemptRow(outcome.attempt, 1);
  const attempts = await attemptsOf(writer, row);
  if (attempts.some((other) => other.attempt === row.attempt && other.reported)) return;

  const run = await findRun(writer.db, row.run_id);
  const before = await findStep(writer.db, row);
  const step = run && isActive(run.status) ? await takeOver(writer, row, before) : null;
  await writer.put('attempts', [row]);
  await putLogs(writer, outcome.logs);
  if (!run || !step) return;

  if (outcome.willRetry && (row.status === 'failed' || row.status === 'cancelled')) {
    await changeSteps(writer, run, [{ before, after: step }]);
    return;
  }
  const builtEarlier = attempts.some((other) => other.status === 'succeeded') && step.metrics !== null;
  await changeSteps(writer, run, [{ before, after: endedStep(step, outcome, builtEarlier) }]);
  if (!isOnBranch(run)) await recordPartitionOutcome(writer, row, outcome);
}
