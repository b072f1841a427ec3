import { type AttemptRecord, type Failure, isActive } from '@starloom/core';
import type { AttemptOutcome } from '../catalog.ts';
import type { Writer } from '../database/database.ts';
import { toJson, toPartitionKey } from '../records.ts';
import type { AttemptRow, PartitionKey, StepKey, StepRow } from '../tables.ts';
import { byPartition, valuesOf } from './by-partition.ts';
import { putLogs } from './logs.ts';
import { recordPartitionOutcomes } from './partition-outcomes.ts';
import { findRun, isOnBranch } from './runs.ts';
import { changeSteps, findSteps, nextPosition, queuedStep, type StepChange } from './step-changes.ts';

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

/** What the catalog has of the run and the steps of these attempts. */
async function lookUp({ db }: Writer, runId: string, keys: readonly PartitionKey[]) {
  const { assets, partitions } = valuesOf(keys);
  const attempts = await db
    .selectFrom('attempts')
    .select(['asset', 'partition', 'attempt', 'status', 'reported'])
    .where('run_id', '=', runId)
    .where('asset', 'in', assets)
    .where('partition', 'in', partitions)
    .execute();
  const run = await findRun(db, runId);
  let position: number | undefined;
  return {
    activeRun: run && isActive(run.status) ? run : null,
    attemptsOf: byPartition(attempts),
    stepOf: await findSteps(db, runId, keys),
    /** For a step that no plan has recorded. */
    async newStep(attempt: AttemptRow): Promise<StepRow> {
      position ??= await nextPosition(db, runId);
      return queuedStep(attempt, position++, attempt.scheduled_at);
    },
  };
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
async function takeOver(writer: Writer, attempt: AttemptRow, step: StepRow): Promise<StepRow | null> {
  // A failure is final. A success is not: its answer may have been lost on the way to Temporal.
  if (step.attempts > attempt.attempt || step.status === 'failed') return null;
  if (step.attempts > 0 && step.attempts < attempt.attempt) {
    await endRunningAttempts(writer, attempt, attempt.started_at, OVERTAKEN);
  }
  const started_at = step.started_at ?? attempt.started_at;
  return { ...step, status: 'running', attempts: attempt.attempt, started_at, finished_at: null };
}

export async function recordProgress(writer: Writer, attempts: readonly AttemptRecord[]): Promise<void> {
  const rows = attempts.map((attempt) => toAttemptRow({ ...attempt, status: 'running' }, 0));
  if (rows[0] === undefined) return;
  const { activeRun, attemptsOf, stepOf, newStep } = await lookUp(writer, rows[0].run_id, rows);
  const kept: AttemptRow[] = [];
  const changes: StepChange[] = [];
  for (const row of rows) {
    const known = attemptsOf(row).find((other) => other.attempt === row.attempt);
    if (known?.status === 'running') kept.push(row);
    if (known || !activeRun) continue;
    const before = stepOf(row);
    const after = await takeOver(writer, row, before ?? (await newStep(row)));
    if (!after) continue;
    kept.push(row);
    changes.push({ before, after });
  }
  await writer.put('attempts', kept);
  if (activeRun) await changeSteps(writer, activeRun, changes);
}

export async function withdrawAttempts(writer: Writer, attempts: readonly AttemptRecord[]): Promise<void> {
  const rows = attempts.map((attempt) => toAttemptRow(attempt, 0));
  if (rows[0] === undefined) return;
  const { activeRun, stepOf } = await lookUp(writer, rows[0].run_id, rows);
  if (!activeRun) return;
  const changes: StepChange[] = [];
  for (const row of rows) {
    const before = stepOf(row);
    if (before?.status !== 'running' || before.attempts !== row.attempt) continue;
    await writer.db
      .deleteFrom('attempts')
      .where('run_id', '=', row.run_id)
      .where('asset', '=', row.asset)
      .where('partition', '=', row.partition)
      .where('attempt', '=', row.attempt)
      .execute();
    const started_at = row.attempt > 1 ? before.started_at : null;
    changes.push({ before, after: { ...before, status: 'queued', attempts: row.attempt - 1, started_at } });
  }
  await changeSteps(writer, activeRun, changes);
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
    reused: outcome.reused ? 1 : 0,
    rows: outcome.rows,
    bytes: outcome.bytes,
    error: toJson(attempt.error),
    metrics: toJson(outcome.metrics),
    ingest: toJson(outcome.ingest),
    traffic: toJson(outcome.traffic),
  };
}

export async function recordOutcomes(writer: Writer, outcomes: readonly AttemptOutcome[]): Promise<void> {
  const all = outcomes.map((outcome) => ({ outcome, key: toAttemptRow(outcome.attempt, 1) }));
  if (all[0] === undefined) return;
  const keys = all.map(({ key }) => key);
  const { activeRun, attemptsOf, stepOf, newStep } = await lookUp(writer, all[0].key.run_id, keys);
  const unreported = all.filter(
    ({ key }) => !attemptsOf(key).some((other) => other.attempt === key.attempt && other.reported),
  );

  const changes: StepChange[] = [];
  const ended: typeof all = [];
  for (const { outcome, key } of activeRun ? unreported : []) {
    const before = stepOf(key);
    const step = await takeOver(writer, key, before ?? (await newStep(key)));
    if (!step) continue;
    const goesOn = outcome.willRetry && (key.status === 'failed' || key.status === 'cancelled');
    const builtEarlier = attemptsOf(key).some((other) => other.status === 'succeeded') && step.metrics !== null;
    changes.push({ before, after: goesOn ? step : endedStep(step, outcome, builtEarlier) });
    if (!goesOn) ended.push({ outcome, key });
  }
  await writer.put(
    'attempts',
    unreported.map(({ key }) => key),
  );
  await putLogs(
    writer,
    unreported.flatMap(({ outcome }) => outcome.logs),
  );
  if (!activeRun) return;
  await changeSteps(writer, activeRun, changes);
  if (!isOnBranch(activeRun)) await recordPartitionOutcomes(writer, ended);
}
