import { isDeepStrictEqual } from 'node:util';
import {
  type Fingerprint,
  fingerprintOf,
  formatCount,
  hasNoInput,
  inputsOf,
  type Link,
  partitionFolder,
  plural,
  type Reading,
  type Sql,
  StarloomError,
  staleReason,
  type Table,
  tablePathValues,
} from '@starloom/core';
import { listPublished } from '../planning/damage.ts';
import { assertPassed } from '../tables/check-failure.ts';
import { checkRows } from '../tables/check-rows.ts';
import { readRows } from '../tables/read-rows.ts';
import { writeRows } from '../tables/write-rows.ts';
import { layOut } from './lay-out.ts';
import { takeReadings } from './readings.ts';
import { emptyManifest, endingIfUnchanged, removePartition, type Step, type StepEnding } from './step.ts';

async function rowsByName(step: Step, table: Table, readings: readonly Reading[]): Promise<Map<string, Sql>> {
  const keepsDuplicates = new Set(inputsOf(table).flatMap((given) => (given.duplicates ? [given.alias] : [])));
  const rows = new Map<string, Sql>();
  for (const one of readings) rows.set(one.name, await readRows(step, one, keepsDuplicates.has(one.name)));
  return rows;
}

/** Another run may have replaced an input meanwhile, and then found this partition fresh and left no mark on it. */
async function assertInputsUnchanged(step: Step, table: Table, { inputs }: Fingerprint): Promise<void> {
  const now = fingerprintOf(step.pipeline, table, step.request.partition, await takeReadings(step, table, isInput));
  if (!isDeepStrictEqual(now.inputs, inputs))
    throw new StarloomError('transient', 'Its inputs changed while it was being built.');
}

function isInput({ role }: Link): boolean {
  return role !== 'reference';
}

function writeInTurn(step: Step, table: Table, readings: readonly Reading[]) {
  // A function may spend its time waiting for something else, so it takes no turn.
  const manifests = table.sql ? readings.flatMap((reading) => reading.manifests) : [];
  const rowsRead = manifests.reduce((sum, { rows }) => sum + rows, 0);
  return step.inTurn(rowsRead, async () =>
    writeRows(step, { table, key: step.request.partition, inputs: await rowsByName(step, table, readings) }),
  );
}

export async function buildTable(step: Step, table: Table): Promise<StepEnding> {
  const { partition: key, prune } = step.request;
  const previous = step.seen.manifest;
  const readings = await takeReadings(step, table, isInput);
  if (hasNoInput(table, key, readings)) {
    const strays = prune ? await listPublished(step.lake, partitionFolder(table, key)) : [];
    return removePartition(step, { strays: strays.map((file) => file.key) });
  }
  const fingerprint = fingerprintOf(step.pipeline, table, key, readings);
  const ending = staleReason(previous, fingerprint) === null ? endingIfUnchanged(step) : undefined;
  if (ending !== undefined) return ending;

  const written = await writeInTurn(step, table, readings);

  await step.beginChecking();
  const references = await rowsByName(step, table, await takeReadings(step, table, (link) => !isInput(link)));
  const checked = await checkRows(step, {
    table,
    key,
    rows: written.rows,
    references,
    previousRows: previous?.rows ?? null,
  });
  step.recordChecks(checked.results, checked.metrics);
  await assertInputsUnchanged(step, table, fingerprint);
  assertPassed(checked.results, step.log);

  await step.beginPublishing();
  const { files, remove, data, leaves } = await layOut(step, table, written, checked);
  const { version, rows, slices } = checked;
  const bytes = leaves.reduce((sum, leaf) => sum + leaf.bytes, 0);
  const pathValues = tablePathValues(table, key);
  const manifest = { ...emptyManifest(step, fingerprint), version, rows, bytes, slices, data, pathValues, leaves };
  const published = await step.publish({ files, remove, manifest });
  const rewritten = leaves.filter(({ stamp }) => stamp === undefined).length;
  step.log.info(
    `Published ${plural(rows, 'row')}; wrote ${formatCount(rewritten)} of ${plural(leaves.length, 'file')}.`,
  );
  return published;
}
