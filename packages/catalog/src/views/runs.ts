import { ACTIVE_RUN_STATUSES, type RunDetail, type RunRecord, type RunStatus, type Trigger } from '@starloom/core';
import { type SqlBool, sql } from 'kysely';
import type { Catalog } from '../catalog.ts';
import { toPartitionRef, toRunRecord } from '../records.ts';
import { contains } from './paging.ts';

const MOST_RETRIES = 20;

export interface RunRequest {
  readonly status?: RunStatus | 'active' | undefined;
  readonly trigger?: Trigger | undefined;
  readonly schedule?: string | undefined;
  readonly asset?: string | undefined;
  /** Part of the id. */
  readonly search?: string | undefined;
  /** Only runs older than this one. */
  readonly before?: Pick<RunRecord, 'id' | 'createdAt'> | undefined;
  readonly limit: number;
}

export interface RunPage {
  readonly items: readonly RunRecord[];
  /** The id to give as `before` for the next page; null on the last. */
  readonly next: string | null;
}

async function withBuilds(db: Catalog['db'], run: RunRecord): Promise<RunRecord> {
  if (run.retryOf === null) return run;
  const rows = await db
    .selectFrom('run_assets')
    .select('asset')
    .where('run_id', '=', run.id)
    .orderBy('asset')
    .execute();
  return { ...run, builds: rows.map(({ asset }) => asset) };
}

/** Newest first. A page starts from a run rather than a count, so new runs never shift it. */
export async function listRuns(
  { db }: Catalog,
  { status, trigger, schedule, asset, search, before, limit }: RunRequest,
): Promise<RunPage> {
  let query = db.selectFrom('runs').selectAll('runs');
  // With an asset, the order comes from that table's index.
  const [time, id] = asset
    ? [sql.ref('run_assets.created_at'), sql.ref('run_id')]
    : [sql.ref('created_at'), sql.ref('id')];
  if (asset) query = query.innerJoin('run_assets', 'run_id', 'id').where('asset', '=', asset);
  if (status) query = query.where('status', 'in', status === 'active' ? ACTIVE_RUN_STATUSES : [status]);
  if (trigger) query = query.where('trigger', '=', trigger);
  if (schedule) query = query.where('schedule', '=', schedule);
  if (search) query = query.where(contains('id', search));
  if (before) query = query.where(sql<SqlBool>`(${time}, ${id}) < (${before.createdAt}, ${before.id})`);
  const rows = await query
    .orderBy(time, 'desc')
    .orderBy(id, 'desc')
    .limit(limit + 1)
    .execute();
  const items = await Promise.all(rows.slice(0, limit).map((row) => withBuilds(db, toRunRecord(row))));
  return { items, next: rows.length > limit ? (items.at(-1)?.id ?? null) : null };
}

export async function runDetail({ db }: Catalog, id: string): Promise<RunDetail | null> {
  const row = await db.selectFrom('runs').selectAll().where('id', '=', id).executeTakeFirst();
  if (!row) return null;
  const retries = db.selectFrom('runs').selectAll().where('retry_of', '=', id).orderBy('created_at', 'desc');
  const failed = db
    .selectFrom('steps')
    .select(['asset', 'partition'])
    .where('run_id', '=', id)
    .where('status', '=', 'failed');
  const root =
    row.error && (await failed.where('error', '=', row.error).orderBy('position').limit(1).executeTakeFirst());
  return {
    run: await withBuilds(db, toRunRecord(row)),
    retries: (await retries.limit(MOST_RETRIES).execute()).map(toRunRecord),
    rootStep: root ? toPartitionRef(root) : null,
    pruned: row.pruned === 1,
  };
}
