// The rows that a table's step reads.

import { inputsOf, rowFilesOf, type Sql, type Table } from '@starloom/core';
import { externalReads, type Link, type Reading } from '@starloom/planner';
import { readRows } from '@starloom/rows';
import { copyArtifacts } from '../../queries/artifact-files.ts';
import { pinClock } from '../../queries/pin-clock.ts';
import type { TableWork } from '../../queries/write-rows.ts';
import type { Step } from '../../step/step.ts';
import { keptHistory } from './kept-history.ts';
import type { TableTask } from './task.ts';

/** The other links are to the tables that its foreign keys refer to. */
export const isInput = ({ role }: Link) => role !== 'reference';

export async function rowsByName(step: Step, table: Table, readings: readonly Reading[]): Promise<Map<string, Sql>> {
  const keepsDuplicates = new Set(inputsOf(table).flatMap((given) => (given.duplicates ? [given.alias] : [])));
  const rows = new Map<string, Sql>();
  for (const one of readings) rows.set(one.name, await readRows(step, one, keepsDuplicates.has(one.name)));
  return rows;
}

/** The steps of a batch download side by side what they will read in turn. */
export async function fetchAhead({ lake, isBatched, signal }: Step, readings: readonly Reading[]): Promise<void> {
  if (!isBatched || lake.store.isLocal) return;
  const files = readings.flatMap(({ manifests }) => manifests.flatMap(rowFilesOf));
  await lake.localPaths(files, signal);
}

/** Runs work on a partition's inputs, once the worker has room for it. */
export async function withInputRows<Result>(
  { step, readings, external }: TableTask,
  table: Table,
  run: (work: TableWork) => Promise<Result>,
): Promise<Result> {
  // A function may spend its time waiting for something else, so its rows do not count.
  const manifests = table.sql ? readings.flatMap((reading) => reading.manifests) : [];
  await fetchAhead(step, readings);
  const rowsRead = manifests.reduce((sum, { rows }) => sum + rows, 0);
  return step.inTurn({ kind: 'query', rowsRead }, async () => {
    const key = step.request.partition;
    const [inputs, directories] = [await rowsByName(step, table, readings), await copyArtifacts(step, table, readings)];
    if (externalReads(step.pipeline, table, key).clock) await pinClock(step.db, external.asOf);
    return run({ table, key, inputs, directories, kept: table.accumulate && (await keptHistory(step, table)) });
  });
}
