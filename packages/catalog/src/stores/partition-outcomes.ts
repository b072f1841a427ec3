import type { CheckResult, Failure } from '@starloom/core';
import type { Insertable } from 'kysely';
import type { AttemptOutcome } from '../catalog.ts';
import type { Writer } from '../database/database.ts';
import { toJson, toPartitionKey } from '../records.ts';
import type { PartitionRow, StepKey, Tables } from '../tables.ts';
import { byPartition, valuesOf } from './by-partition.ts';
import { folderRows } from './folders.ts';
import {
  changePartitions,
  missingPartition,
  NOT_FAILED,
  type PartitionChange,
  UNCHECKED,
} from './partition-changes.ts';

const FRESH = { state: 'fresh', reason: null, ...NOT_FAILED } as const;

/** What the end of a step does to its partition. `after` is absent if it removes it. */
interface Effect {
  readonly after?: PartitionRow;
  readonly checks?: readonly CheckResult[];
  readonly materialization?: Insertable<Tables['materializations']>;
  readonly folders?: readonly Insertable<Tables['folders']>[];
  /** The version stays, and so its old folders would. */
  readonly replacesFolders?: boolean;
}

interface Ending {
  readonly key: StepKey;
  effect(before: PartitionRow | undefined): Effect;
}

function checkRows({ run_id, asset, partition }: StepKey, checks: readonly CheckResult[]): Tables['check_results'][] {
  const at = Date.now();
  const byName = new Map(checks.map((check) => [check.name, check]));
  return [...byName.values()].map(({ name, severity, passed, offendingRows, message, sample }) => ({
    run_id,
    asset,
    partition,
    name,
    severity,
    passed: passed ? 1 : 0,
    offending_rows: offendingRows,
    message,
    sample: JSON.stringify(sample),
    at,
    latest: 1,
  }));
}

function countChecks({ run_id }: StepKey, checks: readonly CheckResult[]) {
  const unmet = checks.filter((check) => !check.passed);
  const warned = unmet.filter((check) => check.severity === 'warn').length;
  return {
    checks_passed: checks.length - unmet.length,
    checks_warned: warned,
    checks_failed: unmet.length - warned,
    checks_run_id: checks.length > 0 ? run_id : null,
  };
}

function failed(
  key: StepKey,
  before: PartitionRow | undefined,
  error: Failure,
  checks: readonly CheckResult[],
): Effect {
  const after: PartitionRow = {
    ...(before ?? missingPartition(key)),
    ...(checks.length > 0 ? countChecks(key, checks) : {}),
    state: 'failed',
    reason: error.message,
    error: toJson(error),
    failed_run_id: key.run_id,
    written_at: Date.now(),
  };
  return { after, checks };
}

function confirmedFresh(key: StepKey, before: PartitionRow | undefined): Effect {
  const row = before ?? missingPartition(key);
  // Checks that blocked a build say nothing of the version that is published.
  return { after: { ...row, ...FRESH, ...(row.checks_failed > 0 ? UNCHECKED : {}), written_at: Date.now() } };
}

function succeeded(key: StepKey, before: PartitionRow | undefined, outcome: AttemptOutcome): Effect {
  const { attempt, published, checks } = outcome;
  if (!published) return {};
  const folders = folderRows(key, published.hiveFiles);
  if (published.exportOnly) return { ...confirmedFresh(key, before), folders, replacesFolders: true };

  const { run_id, asset, partition } = key;
  // A plan may have met this very version in the lake before its step could report.
  const listedFirst = before?.run_id === run_id;
  // Another step of the run published it, and has the results of its checks.
  if (listedFirst && before.checks_run_id === run_id && checks.length === 0) return confirmedFresh(key, before);
  const version = {
    run_id,
    asset,
    partition,
    built_at: published.builtAt,
    rows: outcome.rows,
    previous_rows: (listedFirst ? before.previous_rows : before?.rows) ?? null,
    bytes: outcome.bytes,
    duration_ms: (attempt.finishedAt ?? Date.now()) - attempt.startedAt,
    metrics: toJson(outcome.metrics),
  };
  const ingest = toJson(published.ingest ?? outcome.ingest);
  return {
    after: { ...version, ...FRESH, ...countChecks(key, checks), ingest, written_at: Date.now() },
    checks,
    materialization: { ...version, version: published.version },
    folders,
  };
}

async function applyEndings(writer: Writer, endings: readonly Ending[]): Promise<void> {
  if (endings.length === 0) return;
  const { db, put } = writer;
  const { assets, partitions } = valuesOf(endings.map(({ key }) => key));
  const stored = db.selectFrom('partitions').selectAll().where('asset', 'in', assets);
  const rowsOf = byPartition(await stored.where('partition', 'in', partitions).execute());
  const effects = endings.map(({ key, effect }) => {
    const [before] = rowsOf(key);
    return { key, before, ...effect(before) };
  });

  const changes = new Map<string, PartitionChange[]>(assets.map((asset) => [asset, []]));
  for (const { key, before, after, replacesFolders } of effects) {
    if (before || after) changes.get(key.asset)?.push({ before, after });
    if (replacesFolders)
      await db.deleteFrom('folders').where('asset', '=', key.asset).where('partition', '=', key.partition).execute();
  }
  for (const [asset, own] of changes) await changePartitions(writer, asset, own);
  await put(
    'check_results',
    effects.flatMap(({ key, checks = [] }) => checkRows(key, checks)),
  );
  await put(
    'materializations',
    effects.flatMap(({ materialization }) => materialization ?? []),
  );
  await put(
    'folders',
    effects.flatMap(({ folders }) => folders ?? []),
  );
}

export function failPartition(writer: Writer, key: StepKey, error: Failure): Promise<void> {
  return applyEndings(writer, [{ key, effect: (before) => failed(key, before, error, []) }]);
}

export async function recordPartitionOutcomes(
  writer: Writer,
  ended: readonly { readonly key: StepKey; readonly outcome: AttemptOutcome }[],
): Promise<void> {
  const endings = ended.flatMap(({ key, outcome }): Ending[] => {
    const { status, error } = outcome.attempt;
    if (status === 'succeeded') return [{ key, effect: (before) => succeeded(key, before, outcome) }];
    if (status === 'skipped') return [{ key, effect: (before) => confirmedFresh(key, before) }];
    if (status === 'failed' && error) return [{ key, effect: (before) => failed(key, before, error, outcome.checks) }];
    return [];
  });
  const ofCompanions = ended.flatMap(({ key: { run_id, asset }, outcome }) =>
    (outcome.companions ?? []).map((own): Ending => {
      const key = { run_id, ...toPartitionKey({ asset, partition: own.partition }) };
      return { key, effect: (before) => succeeded(key, before, { ...outcome, ...own }) };
    }),
  );
  for (const list of [endings, ofCompanions]) await applyEndings(writer, list);
}
