// Makes the rows of a table's partitions in scratch space.
import {
  digest,
  isSplit,
  type Manifest,
  NEW_KEYS,
  plural,
  stepId,
  type Table,
  withLearnedColumns,
} from '@starloom/core';
import { externalReason } from '@starloom/planner';
import { buildWithFunction } from '../../functions/build-with-function.ts';
import { storedFilesOf } from '../../queries/artifact-files.ts';
import { rowsInFile, type WrittenRows, writeRows } from '../../queries/write-rows.ts';
import { type Change, isChange, noChange } from '../../step/change.ts';
import { each, findReusable } from '../../step/step.ts';
import { buildWithPython } from '../python/build-with-python.ts';
import { pythonWork } from '../python/python-work.ts';
import { decideTable } from './decide-table.ts';
import { withInputRows } from './inputs.ts';
import { unplannedPartitions } from './rows-elsewhere.ts';
import { splitResult, writeOwnPart } from './split-result.ts';
import type { TableDraft, TableTask } from './task.ts';

const cacheKeyOf = ({ step, fingerprint, external }: TableTask) =>
  `draft ${stepId(step.request)} ${digest([fingerprint, external])}`;

function write(task: TableTask, table: Table): Promise<WrittenRows> {
  const { step, fingerprint } = task;
  if (isSplit(table)) return writeOwnPart(task, table);
  return withInputRows(task, table, async (work) => {
    if (table.script) return buildWithPython(step, { ...work, ...(await pythonWork(step, table, task)) });
    return table.sql ? writeRows(step, work) : buildWithFunction(step, work, fingerprint.inputs);
  });
}

/** Writes a partition's rows ahead of its own step, which then takes them. */
export function writeAhead(task: TableTask, table: Table): Promise<WrittenRows> {
  const { step } = task;
  return step.cache.getOrRun(cacheKeyOf(task), () =>
    write({ ...task, step: { ...step, directory: step.cache.newDirectory() } }, table),
  );
}

/** They are checked again like new rows, since what they refer to and what they replace may have changed. */
async function reuseRows(task: TableTask, table: Table): Promise<TableDraft | null> {
  const { step, fingerprint, external } = task;
  // Any other version of a history lacks what has happened since.
  if (table.accumulate) return null;
  const isGood = (kept: Manifest) =>
    kept.unfinished === null && kept.asOf !== undefined && !externalReason(step.pipeline, table, kept, external);
  const kept = await findReusable(step, fingerprint, isGood);
  if (!kept?.manifest.data) return null;
  const [path = ''] = await step.lake.localPaths([kept.manifest.data], step.signal);
  step.recordReuse(kept.origin);
  const { buildWarnings = [], unlistedKeys, files, builtAt, asOf = builtAt } = kept.manifest;
  const typed = withLearnedColumns(table, kept.manifest.columns);
  const written = {
    table: typed,
    ...rowsInFile({ table: typed, key: step.request.partition }, path),
    warnings: buildWarnings,
    unlistedKeys,
    files: files && (await storedFilesOf(step, kept.manifest)),
  };
  return { ...task, written, external: { ...external, asOf } };
}

async function draft(task: TableTask, table: Table): Promise<TableDraft | Change> {
  const { step } = task;
  if (step.request.partition === NEW_KEYS) {
    const { rowCount } = await splitResult(task, table);
    return noChange(step, rowCount > 0 ? { rowsWritten: rowCount } : 'fresh');
  }
  const ahead = await step.cache.take<WrittenRows>(cacheKeyOf(task));
  return (ahead ? null : await reuseRows(task, table)) ?? { ...task, written: ahead ?? (await write(task, table)) };
}

/** Also drafts the partitions that only these ones' rows reveal. Each is published with the first that found it. */
export async function draftTable(tasks: readonly TableTask[], table: Table): Promise<(TableDraft | Change)[]> {
  const taken = new Set(tasks.map(({ step }) => step.request.partition));
  const drafted = await each(tasks, async (task) => {
    const { step } = task;
    const keys = step.isCompanion ? [] : (await unplannedPartitions(task, table)).filter((key) => !taken.has(key));
    for (const key of keys) taken.add(key);
    const companions = await Promise.all(keys.map((key) => step.companion(key)));
    for (const companion of companions) step.group.join(companion.group);
    if (keys[0])
      step.log.info(
        `Its rows also make ${plural(keys.length, 'partition')} that no input has rows for, from ${keys[0]}.`,
      );
    return { own: await draft(task, table), companions };
  });
  const decided = await decideTable(
    drafted.flatMap(({ companions }) => companions),
    table,
  );
  const others = await each(decided, async (one) => (isChange(one) ? one : draft(one, table)));
  return [...drafted.map(({ own }) => own), ...others];
}
