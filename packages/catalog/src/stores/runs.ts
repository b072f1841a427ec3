import { ACTIVE_RUN_STATUSES, isActive, StarloomError } from '@starloom/core';
import { type Kysely, type SqlBool, sql } from 'kysely';
import type { NewRun, RunStore } from '../catalog.ts';
import type { Database } from '../database/database.ts';
import { toJson, toRunRecord } from '../records.ts';
import type { RunRow, Tables } from '../tables.ts';

export function findRun(db: Kysely<Tables>, id: string): Promise<RunRow | undefined> {
  return db.selectFrom('runs').selectAll().where('id', '=', id).executeTakeFirst();
}

/** The catalog's partitions are the lake's own, and say nothing of a branch. */
export function isOnBranch(run: RunRow): boolean {
  return toRunRecord(run).selection.branch !== undefined;
}

/** The same, for a query of runs. */
export const ON_THE_LAKE = sql<SqlBool>`selection not like '%"branch":%'`;

function newRunRow(run: NewRun): RunRow {
  return {
    id: run.id,
    status: run.status,
    trigger: run.trigger,
    schedule: run.schedule,
    selection: JSON.stringify(run.selection),
    retry_of: run.retryOf,
    launched_by: run.launchedBy ?? null,
    cancelled_by: null,
    workflow_id: run.workflowId,
    execution_id: run.executionId,
    task_queue: run.taskQueue,
    created_at: run.createdAt,
    finished_at: null,
    error: null,
    steps_queued: 0,
    steps_running: 0,
    steps_succeeded: 0,
    steps_failed: 0,
    steps_blocked: 0,
    steps_cancelled: 0,
    steps_skipped: 0,
    rows_written: 0,
    pruned: 0,
  };
}

export function runStore({ db, write }: Database): RunStore {
  const newestFirst = db.selectFrom('runs').selectAll().orderBy('created_at', 'desc').orderBy('id', 'desc');

  return {
    open: (run) =>
      write(async ({ db, put }) => {
        const known = await findRun(db, run.id);
        if (known && known.status !== 'queued') return toRunRecord(known);
        const given = newRunRow(run);
        const execution_id = given.execution_id ?? known?.execution_id ?? null;
        const row = { ...(known ?? given), status: given.status, selection: given.selection, execution_id };
        await put('runs', [row]);
        return toRunRecord(row);
      }),

    async get(id) {
      const row = await findRun(db, id);
      return row ? toRunRecord(row) : null;
    },

    recent: async (limit) => (await newestFirst.limit(limit).execute()).map(toRunRecord),

    active: async () => (await newestFirst.where('status', 'in', ACTIVE_RUN_STATUSES).execute()).map(toRunRecord),

    retriesOf: async (id) => (await newestFirst.where('retry_of', '=', id).execute()).map(toRunRecord),

    withStatus: async (status, limit) =>
      (await newestFirst.where('status', '=', status).limit(limit).execute()).map(toRunRecord),

    setPaused: (id, paused) =>
      write(async ({ db }) => {
        await db
          .updateTable('runs')
          .set({ status: paused ? 'paused' : 'running' })
          .where('id', '=', id)
          .where('status', 'in', paused ? ACTIVE_RUN_STATUSES : ['paused'])
          .execute();
      }),

    setCancelledBy: (id, by) =>
      write(async ({ db, put }) => {
        const run = await findRun(db, id);
        if (run?.cancelled_by === null) await put('runs', [{ ...run, cancelled_by: by }]);
      }),

    close: (id, status, error) =>
      write(async ({ db, put }) => {
        const run = await findRun(db, id);
        if (!run) throw new StarloomError('usage', `There is no run ${id}. "starloom runs" lists them.`);
        if (!isActive(run.status)) return toRunRecord(run);

        const cancelled = { status: 'cancelled', finished_at: Date.now() } as const;
        await db
          .updateTable('steps')
          .set(cancelled)
          .where('run_id', '=', id)
          .where('status', 'in', ['queued', 'running'])
          .execute();
        await db
          .updateTable('attempts')
          .set(cancelled)
          .where('run_id', '=', id)
          .where('status', '=', 'running')
          .execute();
        const closed: RunRow = {
          ...run,
          status,
          finished_at: cancelled.finished_at,
          error: toJson(error) ?? run.error,
          steps_queued: 0,
          steps_running: 0,
          steps_cancelled: run.steps_cancelled + run.steps_queued + run.steps_running,
        };
        await put('runs', [closed]);
        return toRunRecord(closed);
      }),
  };
}
