// A table or an artifact: each partition is the result of its query or its function.
import { type Manifest, StarloomError, type Table, withLearnedColumns } from '@starloom/core';
import {
  externalReads,
  externalReason,
  fingerprintOf,
  hasNoInput,
  isHeldByRestore,
  partitionsFault,
  staleReason,
} from '@starloom/planner';
import { buildWithFunction } from '../../functions/build-with-function.ts';
import { copyArtifacts, storedFilesOf } from '../../queries/artifact-files.ts';
import { pinClock } from '../../queries/pin-clock.ts';
import { rowsInFile, type WrittenRows, writeRows } from '../../queries/write-rows.ts';
import { type Change, noChange } from '../../step/change.ts';
import { readExternal } from '../../step/external.ts';
import { takeReadings } from '../../step/readings.ts';
import type { Kind } from '../../step/run-steps.ts';
import { each, endingIfUnchanged, findReusable, type Step } from '../../step/step.ts';
import { buildWithPython } from '../python/build-with-python.ts';
import { pythonWork } from '../python/python-work.ts';
import { checkTable, checkVanishing, type TableDraft, type TableTask } from './check-table.ts';
import { fetchAhead, isInput, rowsByName } from './inputs.ts';
import { keptHistory } from './kept-history.ts';

async function decide(step: Step, table: Table): Promise<TableTask | Change> {
  if (table.unresolved) throw new StarloomError('data', table.unresolved);
  if (step.request.action === 'remove') return { kind: 'remove', step };
  const { previous } = step;
  const key = step.request.partition;
  const { readings, commits } = await takeReadings(step, table, isInput);
  const nowMs = await step.listing.nowMs();
  const fingerprint = fingerprintOf(step.pipeline, table, key, readings, nowMs);
  const fault = partitionsFault(table, key, readings, nowMs);
  if (fault) throw new StarloomError('data', fault);
  if (hasNoInput(table, key, readings, nowMs) && (step.request.force || !isHeldByRestore(previous, fingerprint))) {
    if (previous) await checkVanishing(step, table, previous);
    return { kind: 'remove', step };
  }
  const external = await readExternal(step, table);
  if (previous && !staleReason(previous, fingerprint) && !externalReason(step.pipeline, table, previous, external)) {
    const ending = endingIfUnchanged(step, previous);
    if (ending !== undefined) return noChange(step, ending);
  }
  return { step, readings, commits, fingerprint, external };
}

async function writeInTurn(task: TableTask, table: Table): Promise<WrittenRows> {
  const { step, readings, fingerprint, external } = task;
  // A function may spend its time waiting for something else, so its rows do not count.
  const manifests = table.sql ? readings.flatMap((reading) => reading.manifests) : [];
  await fetchAhead(step, readings);
  const rowsRead = manifests.reduce((sum, { rows }) => sum + rows, 0);
  return step.inTurn({ kind: 'query', rowsRead }, async () => {
    const key = step.request.partition;
    const [inputs, directories] = [await rowsByName(step, table, readings), await copyArtifacts(step, table, readings)];
    if (externalReads(step.pipeline, table, key).clock) await pinClock(step.db, external.asOf);
    const kept = table.accumulate && (await keptHistory(step, table));
    const work = { table, key, inputs, directories, kept };
    if (table.script) return buildWithPython(step, { ...work, ...(await pythonWork(step, table, task)) });
    return table.sql ? writeRows(step, work) : buildWithFunction(step, work, fingerprint.inputs);
  });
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

export const TABLE: Kind<Table, TableTask, TableDraft> = {
  decide: (steps, table) => each(steps, (step) => decide(step, table)),
  draft: (tasks, table) =>
    each(tasks, async (task) => (await reuseRows(task, table)) ?? { ...task, written: await writeInTurn(task, table) }),
  check: checkTable,
};
