// A run's steps by asset, so that a backfill of thousands is a few lines.
import type { Paged, StepGroup, StepStatus } from '@starloom/core';
import { sql } from 'kysely';
import type { Catalog } from '../catalog.ts';
import type { StepRow } from '../tables.ts';
import type { PageRequest } from './paging.ts';
import { stepsOfRun, withHistory } from './steps.ts';

/** A run of no more steps than this shows them all. */
const SMALL_RUN = 25;
const FAILURES_SHOWN = 5;

export interface StepGroupRequest extends PageRequest {
  readonly status?: StepStatus | undefined;
  /** The asset whose steps are listed in full, and which page of them. */
  readonly open?: (PageRequest & { readonly asset: string }) | undefined;
}

type Totals = Omit<StepGroup, 'steps'>;

const known = (values: readonly (number | null)[]) =>
  values.flatMap((value) => (value === null ? [] : [Number(value)]));

const urgency = ({ counts }: Totals) => (counts.failed ? 2 : counts.blocked ? 1 : 0);

/** In the order planned. */
export async function totalsByAsset(catalog: Catalog, runId: string, status?: StepStatus): Promise<Totals[]> {
  const rows = await stepsOfRun(catalog, runId, status)
    .select(({ fn }) => [
      'asset',
      'status',
      fn.countAll().as('count'),
      sql<number | null>`cast(sum("rows") as bigint)`.as('rows'),
      fn.min('started_at').as('startedAt'),
      fn.max('finished_at').as('finishedAt'),
    ])
    .groupBy(['asset', 'status'])
    .orderBy(({ fn }) => fn.min('position'))
    .execute();
  const byAsset = new Map<string, typeof rows>();
  for (const row of rows) byAsset.set(row.asset, [...(byAsset.get(row.asset) ?? []), row]);
  return [...byAsset].map(([asset, own]) => {
    const written = known(own.map((row) => row.rows));
    const [starts, ends] = [known(own.map((row) => row.startedAt)), known(own.map((row) => row.finishedAt))];
    const isOver = own.every((row) => row.status !== 'queued' && row.status !== 'running');
    return {
      asset,
      total: own.reduce((sum, row) => sum + Number(row.count), 0),
      counts: Object.fromEntries(own.map((row) => [row.status, Number(row.count)])),
      rows: written.length > 0 ? written.reduce((sum, count) => sum + count) : null,
      startedAt: starts.length > 0 ? Math.min(...starts) : null,
      finishedAt: isOver && ends.length > 0 ? Math.max(...ends) : null,
    };
  });
}

/** Assets with a failure come first, each with its first failed steps. Then come the blocked, then the rest as planned. */
export async function listStepGroups(
  catalog: Catalog,
  runId: string,
  { status, open, offset, limit }: StepGroupRequest,
): Promise<Paged<StepGroup>> {
  const all = await totalsByAsset(catalog, runId, status);
  const isSmall = all.reduce((sum, { total }) => sum + total, 0) <= SMALL_RUN;
  const page = all.sort((a, b) => urgency(b) - urgency(a)).slice(offset, offset + limit);
  const steps = stepsOfRun(catalog, runId, status)
    .selectAll()
    .orderBy(sql`case status when 'failed' then 0 else 1 end`)
    .orderBy('position');

  const whole = page.filter(({ total }) => isSmall || total === 1).map(({ asset }) => asset);
  const rows: StepRow[] = whole.length > 0 ? await steps.where('asset', 'in', whole).execute() : [];
  for (const { asset, counts } of page.filter((group) => !whole.includes(group.asset))) {
    const shown = asset === open?.asset ? open : { offset: 0, limit: Math.min(FAILURES_SHOWN, counts.failed ?? 0) };
    if (shown.limit === 0) continue;
    rows.push(...(await steps.where('asset', '=', asset).limit(shown.limit).offset(shown.offset).execute()));
  }
  const listed = await withHistory(catalog, runId, rows);
  const items = page.map((group) => ({ ...group, steps: listed.filter(({ asset }) => asset === group.asset) }));
  return { items, total: all.length };
}
