// The rows that a table's step reads.
import { inputsOf, rowFilesOf, type Sql, type Table } from '@starloom/core';
import type { Link, Reading } from '@starloom/planner';
import { readRows } from '@starloom/rows';
import type { Step } from '../../step/step.ts';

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
