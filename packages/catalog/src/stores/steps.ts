import { type Failure, isActive, type PartitionRef, type RunRecord, type StepFailure, stepId } from '@starloom/core';
import type { PlannedStep, StepStore } from '../catalog.ts';
import type { Database, Writer } from '../database/database.ts';
import { fromJson, toPartitionKey, toPartitionRef, toStepRecord } from '../records.ts';
import type { StepRow } from '../tables.ts';
import { endRunningAttempts, recordOutcomes, recordProgress, withdrawAttempts } from './attempts.ts';
import { failPartition } from './partition-outcomes.ts';
import { findRun, isOnBranch, ON_THE_LAKE } from './runs.ts';
import { changeSteps, findSteps, nextPosition, queuedStep, type StepChange } from './step-changes.ts';

async function planSteps(writer: Writer, runId: string, planned: readonly PlannedStep[]): Promise<void> {
  const run = await findRun(writer.db, runId);
  if (!run || !isActive(run.status)) return;
  const steps = writer.db.selectFrom('steps').where('run_id', '=', runId);
  const waitingRows = await steps.selectAll().where('status', 'in', ['queued', 'blocked']).execute();
  const startedRows = await steps
    .select(['asset', 'partition'])
    .where('status', 'not in', ['queued', 'blocked'])
    .execute();
  const waiting = new Map(waitingRows.map((row) => [stepId(toPartitionRef(row)), row]));
  const seen = new Set(startedRows.map((row) => stepId(toPartitionRef(row))));

  const now = Date.now();
  let position = await nextPosition(writer.db, runId);
  const changes: StepChange[] = [];
  for (const step of planned) {
    const id = stepId(step);
    if (seen.has(id)) continue;
    seen.add(id);
    const before = waiting.get(id);
    waiting.delete(id);
    if (before?.status === step.status && before.reason === step.reason) continue;
    const row = before ?? queuedStep({ run_id: runId, ...toPartitionKey(step) }, position++, now);
    changes.push({ before, after: { ...row, status: step.status, reason: step.reason } });
  }
  for (const before of waiting.values()) changes.push({ before });
  await changeSteps(writer, run, changes);
}

async function failStep(writer: Writer, runId: string, failure: StepFailure): Promise<void> {
  const run = await findRun(writer.db, runId);
  if (!run || !isActive(run.status)) return;
  const key = { run_id: runId, ...toPartitionKey(failure) };
  const before = (await findSteps(writer.db, runId, [key]))(key);
  if (before && before.status !== 'queued' && before.status !== 'running') return;

  const now = Date.now();
  const step = before ?? queuedStep(key, await nextPosition(writer.db, runId), now);
  const error = JSON.stringify(failure.error);
  await changeSteps(writer, run, [{ before, after: { ...step, status: 'failed', finished_at: now, error } }]);
  await endRunningAttempts(writer, key, now, failure.error);
  if (!isOnBranch(run)) await failPartition(writer, key, failure.error);
}

async function reopenSteps(writer: Writer, runId: string, steps: readonly PartitionRef[]): Promise<void> {
  const run = await findRun(writer.db, runId);
  if (!run || !isActive(run.status)) return;
  const ids = new Set(steps.map(stepId));
  const rows = await writer.db
    .selectFrom('steps')
    .selectAll()
    .where('run_id', '=', runId)
    .orderBy('position')
    .execute();
  const isReopened = (row: StepRow) => ids.has(stepId(toPartitionRef(row)));
  const error = rows.find((row) => row.status === 'failed' && !isReopened(row))?.error ?? null;
  const changes = rows.filter(isReopened).map((before) => ({
    before,
    after: {
      ...queuedStep(before, before.position, before.queued_at),
      reason: before.reason,
      attempts: before.attempts,
    },
  }));
  await changeSteps(writer, { ...run, error }, changes);
}

const BLOCKED_RUNS_READ = 50;

async function blockedEarlier(db: Database['db'], { id, createdAt }: RunRecord): Promise<PartitionRef[]> {
  const steps = db.selectFrom('steps').select(['steps.asset', 'steps.partition', 'steps.reason']);
  const failed = await steps.where('run_id', '=', id).where('status', '=', 'failed').execute();
  if (failed.length === 0) return [];
  const reasons = new Set(failed.map((row) => `${stepId(toPartitionRef(row))} failed`));
  const earlier = db
    .selectFrom('runs')
    .select(['id', 'created_at'])
    .where('status', 'in', ['failed', 'cancelled', 'interrupted'])
    .where('steps_blocked', '>', 0)
    .where('created_at', '<', createdAt)
    .where(ON_THE_LAKE)
    .orderBy('created_at', 'desc')
    .limit(BLOCKED_RUNS_READ);
  const blocked = await steps
    .innerJoin(earlier.as('earlier'), 'earlier.id', 'steps.run_id')
    .where('steps.status', '=', 'blocked')
    .where(({ not, exists, selectFrom }) =>
      not(
        exists(
          selectFrom('materializations as built')
            .select('built.run_id')
            .whereRef('built.asset', '=', 'steps.asset')
            .whereRef('built.partition', '=', 'steps.partition')
            .whereRef('built.built_at', '>', 'earlier.created_at')
            .where('built.built_at', '<', createdAt),
        ),
      ),
    )
    .distinct()
    .execute();
  return blocked.filter(({ reason }) => reasons.has(reason)).map(toPartitionRef);
}

export function stepStore({ db, write }: Database): StepStore {
  return {
    plan: (runId, steps) => write((writer) => planSteps(writer, runId, steps)),
    async list(runId) {
      const rows = await db.selectFrom('steps').selectAll().where('run_id', '=', runId).orderBy('position').execute();
      return rows.map(toStepRecord);
    },
    async find(runId, steps) {
      const keys = steps.map(toPartitionKey);
      return keys.map(await findSteps(db, runId, keys)).flatMap((row) => (row ? [toStepRecord(row)] : []));
    },
    progress: (...attempts) => write((writer) => recordProgress(writer, attempts)),
    finish: (...outcomes) => write((writer) => recordOutcomes(writer, outcomes)),
    withdraw: (...attempts) => write((writer) => withdrawAttempts(writer, attempts)),
    reopen: (runId, steps) => write((writer) => reopenSteps(writer, runId, steps)),
    blockedEarlier: (run) => blockedEarlier(db, run),
    async outage(runId) {
      const rows = await db
        .selectFrom('steps')
        .innerJoin('attempts', (join) =>
          join
            .onRef('attempts.run_id', '=', 'steps.run_id')
            .onRef('attempts.asset', '=', 'steps.asset')
            .onRef('attempts.partition', '=', 'steps.partition'),
        )
        .select('attempts.error')
        .where('steps.run_id', '=', runId)
        .where('steps.status', '=', 'running')
        .execute();
      return rows.map(({ error }) => fromJson<Failure>(error)).find((error) => error?.waitsFor) ?? null;
    },
    async lastAttempt(runId, step) {
      const { asset, partition } = toPartitionKey(step);
      const row = await db
        .selectFrom('attempts')
        .select(['worker', 'status'])
        .where('run_id', '=', runId)
        .where('asset', '=', asset)
        .where('partition', '=', partition)
        .orderBy('attempt', 'desc')
        .limit(1)
        .executeTakeFirst();
      return row ?? null;
    },
    async fail(runId, failures) {
      if (failures.length === 0) return;
      await write(async (writer) => {
        for (const failure of failures) await failStep(writer, runId, failure);
      });
    },
  };
}
