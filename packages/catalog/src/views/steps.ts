import {
  type LogEntry,
  type Paged,
  type PartitionRef,
  type StepDetail,
  type StepStatus,
  type StepTimeline,
  stepId,
} from '@starloom/core';
import type { Catalog } from '../catalog.ts';
import { toAttemptRecord, toCheckResult, toLogEntry, toPartitionKey, toStepRecord } from '../records.ts';
import type { StepRow } from '../tables.ts';
import { contains, countOf, type PageRequest } from './paging.ts';

export async function withHistory({ db }: Catalog, runId: string, rows: readonly StepRow[]): Promise<StepTimeline[]> {
  if (rows.length === 0) return [];
  const attempts = await db
    .selectFrom('attempts')
    .selectAll()
    .where('run_id', '=', runId)
    .where('asset', 'in', [...new Set(rows.map((row) => row.asset))])
    .where('partition', 'in', [...new Set(rows.map((row) => row.partition))])
    .execute();
  const histories = new Map<string, StepTimeline['history']>();
  for (const attempt of attempts.map(toAttemptRecord).sort((a, b) => a.attempt - b.attempt)) {
    histories.set(stepId(attempt), [...(histories.get(stepId(attempt)) ?? []), attempt]);
  }
  return rows.map(toStepRecord).map((step) => ({ ...step, history: histories.get(stepId(step)) ?? [] }));
}

/** Steps that turned out fresh are left out unless asked for. */
export function stepsOfRun({ db }: Catalog, runId: string, status: StepStatus | undefined) {
  return db
    .selectFrom('steps')
    .where('run_id', '=', runId)
    .where('status', status ? '=' : '!=', status ?? 'skipped');
}

/** In the order planned. */
export async function listSteps(
  catalog: Catalog,
  runId: string,
  { status, offset, limit }: PageRequest & { readonly status?: StepStatus | undefined },
): Promise<Paged<StepTimeline>> {
  const matching = stepsOfRun(catalog, runId, status);
  const rows = await matching.selectAll().orderBy('position').limit(limit).offset(offset).execute();
  return { items: await withHistory(catalog, runId, rows), total: await countOf(matching) };
}

export async function stepDetail(catalog: Catalog, runId: string, ref: PartitionRef): Promise<StepDetail | null> {
  const key = { run_id: runId, ...toPartitionKey(ref) };
  const rows = await catalog.db
    .selectFrom('steps')
    .selectAll()
    .where((row) => row.and(key))
    .execute();
  const [step] = await withHistory(catalog, runId, rows);
  const checks = await catalog.db
    .selectFrom('check_results')
    .selectAll()
    .where((row) => row.and(key))
    .execute();
  return step ? { ...step, checks: checks.map(toCheckResult) } : null;
}

export interface LogRequest {
  readonly search?: string | undefined;
  /** `warn` includes errors. */
  readonly level?: 'warn' | 'error' | undefined;
  readonly step?: PartitionRef | undefined;
  /** Left out, the page is the one with the newest lines. */
  readonly offset?: number | undefined;
  readonly limit: number;
}

export type LogPage = Paged<LogEntry> & { readonly offset: number };

/** Oldest first. */
export async function listLogs({ db }: Catalog, runId: string, request: LogRequest): Promise<LogPage> {
  const { search, level, step, limit } = request;
  let matching = db.selectFrom('logs').where('run_id', '=', runId);
  if (level) matching = matching.where('level', 'in', [level, 'error']);
  if (step) matching = matching.where('asset', '=', step.asset);
  if (step?.partition) matching = matching.where('partition', '=', step.partition);
  if (search) {
    matching = matching.where(({ or }) =>
      or(['message', 'asset', 'partition'].map((column) => contains(column, search))),
    );
  }
  const total = await countOf(matching);
  const offset = request.offset ?? Math.max(0, total - limit);
  const rows = await matching.selectAll().orderBy('id').limit(limit).offset(offset).execute();
  return { items: rows.map(toLogEntry), total, offset };
}

/** The steps from a position on that have succeeded or failed, and the position from which to ask next time. */
export async function endedSteps({ db }: Catalog, runId: string, from: number) {
  const steps = db.selectFrom('steps').where('run_id', '=', runId).where('position', '>=', from);
  // First, so that a step which ends between the two queries is asked for again.
  const open = steps.select('position').where('status', 'in', ['queued', 'running']).orderBy('position').limit(1);
  const next = (await open.executeTakeFirst())?.position ?? from;
  const rows = await steps.selectAll().where('status', 'in', ['succeeded', 'failed']).execute();
  return { steps: rows.map(toStepRecord), next };
}
