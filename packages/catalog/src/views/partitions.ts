import type {
  FolderTotals,
  IngestReport,
  Paged,
  PartitionDetail,
  PartitionLayout,
  PartitionState,
  Version,
} from '@starloom/core';
import { sql } from 'kysely';
import type { Catalog } from '../catalog.ts';
import { fromJson, toPartitionRef } from '../records.ts';
import type { MaterializationRow, PartitionRow } from '../tables.ts';
import { toCheckTally } from './assets.ts';
import { contains, countOf, keyOrder, naturalOrder, type PageRequest, type SortRequest } from './paging.ts';

export const PARTITION_SORTS = [
  'partition',
  'state',
  'rows',
  'change',
  'bytes',
  'duration',
  'checks',
  'built',
] as const;
export const FOLDER_SORTS = ['name', 'rows', 'bytes', 'files'] as const;

const SORT_VALUES = {
  partition: sql.ref('partition'),
  state: sql`case state when 'failed' then 0 when 'blocked' then 1 when 'stale' then 2 when 'missing' then 3 else 4 end`,
  rows: sql.ref('rows'),
  change: sql`"rows" - previous_rows`,
  bytes: sql.ref('bytes'),
  duration: sql.ref('duration_ms'),
  checks: sql`-(checks_failed * 1000 + checks_warned)`,
  built: sql.ref('built_at'),
};

export interface PartitionRequest extends PageRequest, SortRequest<(typeof PARTITION_SORTS)[number]> {
  readonly layout?: PartitionLayout;
  readonly state?: PartitionState | undefined;
  readonly search?: string | undefined;
}

function toVersion(row: PartitionRow | MaterializationRow): Version {
  return {
    partition: toPartitionRef(row).partition,
    rows: row.rows,
    previousRows: row.previous_rows,
    bytes: row.bytes,
    durationMs: row.duration_ms,
    metrics: fromJson(row.metrics) ?? {},
    builtAt: row.built_at,
    runId: row.run_id,
  };
}

export async function listPartitions(
  { db }: Catalog,
  asset: string,
  request: PartitionRequest,
): Promise<Paged<PartitionDetail>> {
  const { layout, state, search, sort, order, offset, limit } = request;
  let matching = db.selectFrom('partitions').where('asset', '=', asset);
  if (state) matching = matching.where('state', '=', state);
  if (search) matching = matching.where(contains('partition', search));
  // The key is never null, and asking for nulls last would keep SQLite from reading in its order.
  const sorted = sort === 'partition' ? matching : matching.orderBy(SORT_VALUES[sort], (by) => by[order]().nullsLast());
  const rows = await sorted.selectAll().orderBy(keyOrder(layout, order)).limit(limit).offset(offset).execute();
  const items = rows.map((row) => ({
    ...toVersion(row),
    state: row.state,
    reason: row.reason,
    checks: toCheckTally(row),
    rejected: fromJson<IngestReport>(row.ingest)?.rejected ?? null,
    failedRunId: row.failed_run_id,
  }));
  return { items, total: await countOf(matching) };
}

export async function latestVersion({ db }: Catalog, asset: string): Promise<Version | null> {
  const built = db.selectFrom('partitions').selectAll().where('asset', '=', asset).where('built_at', 'is not', null);
  const row = await built.orderBy('built_at', 'desc').orderBy('partition', 'desc').limit(1).executeTakeFirst();
  return row ? toVersion(row) : null;
}

/** Newest first. */
export async function listVersions(
  { db }: Catalog,
  asset: string,
  { offset, limit }: PageRequest,
): Promise<Paged<Version>> {
  const matching = db.selectFrom('materializations').where('asset', '=', asset);
  const sorted = matching
    .selectAll()
    .orderBy('built_at', 'desc')
    .orderBy('run_id', 'desc')
    .orderBy('partition', 'desc');
  return { items: (await sorted.limit(limit).offset(offset).execute()).map(toVersion), total: await countOf(matching) };
}

export interface FolderRequest extends PageRequest, SortRequest<(typeof FOLDER_SORTS)[number]> {
  /** Such as `year=2004`; empty for the table's own folder. */
  readonly parent: string;
  readonly search?: string | undefined;
}

export async function listFolders(
  { db }: Catalog,
  asset: string,
  request: FolderRequest,
): Promise<Paged<FolderTotals>> {
  const { parent, search, sort, order, offset, limit } = request;
  let matching = db.selectFrom('folders').where('asset', '=', asset).where('parent', '=', parent);
  if (search) matching = matching.where(contains('name', search));
  const sum = <Column extends string>(column: Column) =>
    sql<number>`cast(sum(${sql.ref(column)}) as bigint)`.as(column);
  const totals = db.selectFrom(
    matching
      .select(['name', sum('rows'), sum('bytes'), sum('files')])
      .groupBy('name')
      .as('totals'),
  );
  const sorted =
    sort === 'name' ? totals.orderBy(naturalOrder('name', order)) : totals.orderBy(sort, order).orderBy('name');
  const items = await sorted.selectAll().limit(limit).offset(offset).execute();
  return { items, total: await countOf(totals) };
}
