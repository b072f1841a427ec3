import type { CheckResult, Failure } from '@starloom/core';
import type { AttemptOutcome } from '../catalog.ts';
import type { Writer } from '../database/database.ts';
import { toJson } from '../records.ts';
import type { PartitionRow, StepKey } from '../tables.ts';
import { folderRows } from './folders.ts';
import { changePartitions, missingPartition, NOT_FAILED, UNCHECKED } from './partition-changes.ts';

const FRESH = { state: 'fresh', reason: null, ...NOT_FAILED } as const;

function findPartition({ db }: Writer, { asset, partition }: StepKey): Promise<PartitionRow | undefined> {
  return db
    .selectFrom('partitions')
    .selectAll()
    .where('asset', '=', asset)
    .where('partition', '=', partition)
    .executeTakeFirst();
}

/** Stores the results, and returns the columns that count them on the partition. */
async function recordChecks({ put }: Writer, { run_id, asset, partition }: StepKey, checks: readonly CheckResult[]) {
  const at = Date.now();
  const byName = new Map(checks.map((check) => [check.name, check]));
  await put(
    'check_results',
    [...byName.values()].map(({ name, severity, passed, offendingRows, message, sample }) => ({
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
    })),
  );
  const unmet = checks.filter((check) => !check.passed);
  const warned = unmet.filter((check) => check.severity === 'warn').length;
  return {
    checks_passed: checks.length - unmet.length,
    checks_warned: warned,
    checks_failed: unmet.length - warned,
    checks_run_id: checks.length > 0 ? run_id : null,
  };
}

export async function failPartition(
  writer: Writer,
  key: StepKey,
  error: Failure,
  checks: readonly CheckResult[],
): Promise<void> {
  const before = await findPartition(writer, key);
  const after: PartitionRow = {
    ...(before ?? missingPartition(key)),
    ...(checks.length > 0 ? await recordChecks(writer, key, checks) : {}),
    state: 'failed',
    reason: error.message,
    error: toJson(error),
    failed_run_id: key.run_id,
    written_at: Date.now(),
  };
  await changePartitions(writer, key.asset, [{ before, after }]);
}

async function confirmFresh(writer: Writer, key: StepKey): Promise<void> {
  const before = await findPartition(writer, key);
  const row = before ?? missingPartition(key);
  // Checks that blocked a build say nothing of the version that is published.
  const after = { ...row, ...FRESH, ...(row.checks_failed > 0 ? UNCHECKED : {}), written_at: Date.now() };
  await changePartitions(writer, key.asset, [{ before, after }]);
}

async function publish(writer: Writer, key: StepKey, outcome: AttemptOutcome): Promise<void> {
  const { attempt, published } = outcome;
  const before = await findPartition(writer, key);
  if (!published) return changePartitions(writer, key.asset, before ? [{ before }] : []);

  const { run_id, asset, partition } = key;
  if (published.exportOnly) {
    await writer.db.deleteFrom('folders').where('asset', '=', asset).where('partition', '=', partition).execute();
    await writer.put('folders', folderRows(key, published.hiveFiles));
    return confirmFresh(writer, key);
  }
  // A plan may have met this very version in the lake before its step could report.
  const listedFirst = before?.run_id === run_id;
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
  const checks = await recordChecks(writer, key, outcome.checks);
  const after = { ...version, ...FRESH, ...checks, ingest: toJson(outcome.ingest), written_at: Date.now() };
  await changePartitions(writer, asset, [{ before, after }]);
  await writer.put('materializations', [{ ...version, version: published.version }]);
  await writer.put('folders', folderRows(key, published.hiveFiles));
}

export async function recordPartitionOutcome(writer: Writer, key: StepKey, outcome: AttemptOutcome): Promise<void> {
  const { status, error } = outcome.attempt;
  if (status === 'succeeded') await publish(writer, key, outcome);
  if (status === 'skipped') await confirmFresh(writer, key);
  if (status === 'failed' && error) await failPartition(writer, key, error, outcome.checks);
}
