import { isDeepStrictEqual } from 'node:util';
import {
  foreignKeysOf,
  inputsOf,
  type Manifest,
  plural,
  rowFilesOf,
  type Sql,
  StarloomError,
  sql,
  type Table,
  tablePathValues,
} from '@starloom/core';
import {
  type External,
  externalReads,
  externalReason,
  type Fingerprint,
  fingerprintOf,
  hasNoInput,
  isHeldByRestore,
  keysOfTable,
  type Link,
  partitionsFault,
  type Reading,
  staleReason,
} from '@starloom/planner';
import { noRows, readRows } from '@starloom/rows';
import { assertPassed, checkWarnings } from '../../checks/check-failure.ts';
import { checkRows } from '../../checks/check-rows.ts';
import { storedForm } from '../../common/stored-columns.ts';
import { asTexts } from '../../functions/jobs.ts';
import { runFunction } from '../../functions/run-function.ts';
import { copyArtifacts, storedFilesOf } from '../../queries/artifact-files.ts';
import { pinClock } from '../../queries/pin-clock.ts';
import { rowsInFile, type WrittenRows, writeRows } from '../../queries/write-rows.ts';
import { readExternal } from '../../step/external.ts';
import { takeReadings } from '../../step/readings.ts';
import { emptyManifest, endingIfUnchanged, findReusable, type Step, type StepEnding } from '../../step/step.ts';
import { mayBeOfFirstRelease } from '../../upgrade/wrong-casts.ts';
import { lostVersionWarnings } from './lost-versions.ts';
import { keepPublished, publishTable, removeTablePartition } from './publish-table.ts';

async function rowsByName(step: Step, table: Table, readings: readonly Reading[]): Promise<Map<string, Sql>> {
  const keepsDuplicates = new Set(inputsOf(table).flatMap((given) => (given.duplicates ? [given.alias] : [])));
  const rows = new Map<string, Sql>();
  for (const one of readings) rows.set(one.name, await readRows(step, one, keepsDuplicates.has(one.name)));
  return rows;
}

/** The steps of a batch download side by side what they will read in turn. */
async function fetchAhead({ lake, batch, signal }: Step, readings: readonly Reading[]): Promise<void> {
  if (batch === null || lake.store.isLocal) return;
  const files = readings.flatMap(({ manifests }) => manifests.flatMap(rowFilesOf));
  await lake.localPaths(files, signal);
}

/** Another run may have replaced an input meanwhile, and then found this partition fresh and left no mark on it. */
async function assertInputsUnchanged(step: Step, table: Table, { inputs }: Fingerprint): Promise<void> {
  const { readings } = await takeReadings(step, table, isInput);
  const now = fingerprintOf(step.pipeline, table, step.request.partition, readings, await step.listing.nowMs());
  if (!isDeepStrictEqual(now.inputs, inputs))
    throw new StarloomError('transient', 'Its inputs changed while it was being built.');
}

function isInput({ role }: Link): boolean {
  return role !== 'reference';
}

async function writeInTurn(step: Step, table: Table, readings: readonly Reading[], { asOf }: External) {
  // A function may spend its time waiting for something else, so it takes no turn.
  const manifests = table.sql ? readings.flatMap((reading) => reading.manifests) : [];
  await fetchAhead(step, readings);
  const rowsRead = manifests.reduce((sum, { rows }) => sum + rows, 0);
  return step.inTurn({ kind: 'query', rowsRead }, async () => {
    const key = step.request.partition;
    const [inputs, directories] = [await rowsByName(step, table, readings), await copyArtifacts(step, table, readings)];
    if (externalReads(step.pipeline, table, key).clock) await pinClock(step.db, asOf);
    if (table.sql) return writeRows(step, { table, key, inputs, directories });
    const built = await runFunction(step, 'build', { asset: table.name, key, inputs: asTexts(inputs), directories });
    return { ...rowsInFile({ table, key }, built.path), ...built };
  });
}

/** They are checked again like new rows, since what they refer to and what they replace may have changed. */
async function reuseRows(
  step: Step,
  table: Table,
  fingerprint: Fingerprint,
  external: External,
): Promise<(WrittenRows & Pick<External, 'asOf'>) | null> {
  const isGood = (kept: Manifest) =>
    kept.unfinished === null && !mayBeOfFirstRelease(kept) && !externalReason(step.pipeline, table, kept, external);
  const kept = await findReusable(step, fingerprint, isGood);
  if (!kept?.manifest.data) return null;
  const [path = ''] = await step.lake.localPaths([kept.manifest.data], step.signal);
  step.recordReuse(kept.origin);
  const { buildWarnings = [], unlistedKeys, files, builtAt, asOf = builtAt } = kept.manifest;
  return {
    asOf,
    ...rowsInFile({ table, key: step.request.partition }, path),
    warnings: buildWarnings,
    unlistedKeys,
    files: files && (await storedFilesOf(step, kept.manifest)),
  };
}

/** A partition that would vanish is checked as one of no rows. A prune removes it all the same. */
async function checkVanishing(step: Step, table: Table, { partition: key, rows }: Manifest): Promise<void> {
  if (rows === 0 || !table.checks?.length) return;
  await step.beginChecking();
  const references = new Map(foreignKeysOf(table).map((foreign) => [foreign.column, noRows(foreign.table)]));
  const { results } = await checkRows(step, {
    table,
    key,
    rows: sql`(${noRows(table)})`,
    references,
    previousRows: rows,
  });
  if (step.request.prune)
    return assertPassed(
      results.map((result) => ({ ...result, severity: 'warn' })),
      step.log,
    );
  step.recordChecks(results, {});
  assertPassed(
    results,
    step.log,
    `No input has rows for this partition any more, and its last version was kept, with ${plural(rows, 'row')}. Mend the input, or run with --prune to remove it.`,
  );
}

export async function buildTable(step: Step, table: Table): Promise<StepEnding> {
  const { previous } = step;
  const key = step.request.partition;
  const { readings, commits } = await takeReadings(step, table, isInput);
  const nowMs = await step.listing.nowMs();
  const fingerprint = fingerprintOf(step.pipeline, table, key, readings, nowMs);
  const fault = partitionsFault(table, key, readings, nowMs);
  if (fault) throw new StarloomError('data', fault);
  if (hasNoInput(table, key, readings, nowMs) && (step.request.force || !isHeldByRestore(previous, fingerprint))) {
    if (previous) await checkVanishing(step, table, previous);
    return removeTablePartition(step, table);
  }
  const external = await readExternal(step, table);
  if (previous && !staleReason(previous, fingerprint) && !externalReason(step.pipeline, table, previous, external)) {
    const ending = endingIfUnchanged(step, previous);
    if (ending !== undefined) return keepPublished(step, table, previous, ending);
  }

  const reused = await reuseRows(step, table, fingerprint, external);
  const written = reused ?? (await writeInTurn(step, table, readings, external));

  await step.beginChecking();
  const referred = await takeReadings(step, table, (link) => !isInput(link));
  await fetchAhead(step, referred.readings);
  const { results, metrics, ...summary } = await step.inTurn({ kind: 'check' }, async () => {
    const references = await rowsByName(step, table, referred.readings);
    const { rows, file } = written;
    return checkRows(step, { table, key, rows, file, references, previousRows: previous?.rows ?? null }, step.batch);
  });
  step.recordChecks(results, metrics);
  await assertInputsUnchanged(step, table, fingerprint);
  const lost = await lostVersionWarnings(step, table, { ...written, ...fingerprint, previous });
  for (const warning of [...written.warnings, ...lost]) step.log.warn(warning);
  assertPassed(results, step.log);

  const { warnings, unlistedKeys } = written;
  const unmet = checkWarnings(results);
  const built = {
    ...emptyManifest(step, fingerprint),
    kind: 'table' as const,
    ...external,
    asOf: (reused ?? external).asOf,
    ...summary,
    inputCommits: commits,
    ...(warnings.length > 0 && { buildWarnings: [...warnings] }),
    ...(unmet.length > 0 && { publishWarnings: unmet }),
    ...(unlistedKeys && { unlistedKeys }),
    ...storedForm(table),
    pathValues: tablePathValues(table, key),
  };
  return publishTable(step, table, built, written, keysOfTable(table, readings));
}
