import { getOrCreate } from '@starloom/core';
import type { Kysely } from 'kysely';
import { batches, type Writer } from '../database/database.ts';
import type { PartitionKey, RunRow, StepKey, StepRow, Tables } from '../tables.ts';
import { byPartition, valuesOf } from './by-partition.ts';

/** `before` is absent for a new step, and `after` for one that is dropped. */
export interface StepChange {
  readonly before?: StepRow | undefined;
  readonly after?: StepRow | undefined;
}

/** Gives a function that finds any of these steps of a run. */
export async function findSteps(db: Kysely<Tables>, runId: string, keys: readonly PartitionKey[]) {
  const rows: StepRow[] = [];
  for (const some of batches(keys)) {
    const { assets, partitions } = valuesOf(some);
    const steps = db.selectFrom('steps').selectAll().where('run_id', '=', runId);
    rows.push(...(await steps.where('asset', 'in', assets).where('partition', 'in', partitions).execute()));
  }
  const rowsOf = byPartition(rows);
  return (key: PartitionKey): StepRow | undefined => rowsOf(key)[0];
}

export async function nextPosition(db: Kysely<Tables>, runId: string): Promise<number> {
  const last = await db
    .selectFrom('steps')
    .select('position')
    .where('run_id', '=', runId)
    .orderBy('position', 'desc')
    .limit(1)
    .executeTakeFirst();
  return (last?.position ?? -1) + 1;
}

export function queuedStep({ run_id, asset, partition }: StepKey, position: number, queuedAt: number): StepRow {
  return {
    run_id,
    asset,
    partition,
    position,
    status: 'queued',
    reason: '',
    queued_at: queuedAt,
    started_at: null,
    finished_at: null,
    attempts: 0,
    reused: 0,
    rows: null,
    bytes: null,
    error: null,
    metrics: null,
    ingest: null,
    traffic: null,
  };
}

function tally(run: RunRow, step: StepRow | undefined, sign: 1 | -1): void {
  if (!step) return;
  run[`steps_${step.status}`] += sign;
  if (step.status === 'succeeded') run.rows_written += sign * (step.rows ?? 0);
  if (step.status === 'failed') run.error ??= step.error;
}

/** Every change to an active run's steps passes through here, which keeps the run's totals and assets true. */
export async function changeSteps({ db, put }: Writer, run: RunRow, changes: readonly StepChange[]): Promise<void> {
  if (changes.length === 0) return;
  const totals = { ...run };
  const newAssets = new Set<string>();
  const dropped = new Map<string, number[]>();
  for (const { before, after } of changes) {
    tally(totals, before, -1);
    tally(totals, after, 1);
    if (after && !before) newAssets.add(after.asset);
    if (before && !after) getOrCreate(dropped, before.asset, () => []).push(before.position);
  }

  await put(
    'steps',
    changes.flatMap(({ after }) => after ?? []),
  );
  await put(
    'run_assets',
    [...newAssets].map((asset) => ({ asset, created_at: run.created_at, run_id: run.id })),
  );
  for (const [asset, positions] of dropped) {
    for (const batch of batches(positions)) {
      await db.deleteFrom('steps').where('run_id', '=', run.id).where('position', 'in', batch).execute();
    }
    const remaining = db.selectFrom('steps').select('asset').where('run_id', '=', run.id).where('asset', '=', asset);
    await db
      .deleteFrom('run_assets')
      .where('run_id', '=', run.id)
      .where('asset', '=', asset)
      .where(({ not, exists }) => not(exists(remaining)))
      .execute();
  }
  await put('runs', [totals]);
}
