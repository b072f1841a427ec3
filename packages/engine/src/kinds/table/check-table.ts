// Checks a table's drafts, and gives the manifest of each that passes.
import { isDeepStrictEqual } from 'node:util';
import {
  dataFilesOf,
  foreignKeysOf,
  type Manifest,
  type ManifestOf,
  plural,
  StarloomError,
  sql,
  type Table,
  tablePathValues,
  withLearnedColumns,
} from '@starloom/core';
import { type Fingerprint, fingerprintOf, keysOfTable } from '@starloom/planner';
import { countTogether, noRows } from '@starloom/rows';
import { assertPassed, checkWarnings } from '../../checks/check-failure.ts';
import { type CheckedRows, checksOf } from '../../checks/check-rows.ts';
import { isIntact } from '../../common/data-files.ts';
import { storedForm } from '../../common/stored-columns.ts';
import { exportsHive } from '../../publish/hive/hive-listing.ts';
import type { Change } from '../../step/change.ts';
import { takeReadings } from '../../step/readings.ts';
import { each, emptyManifest, type Step } from '../../step/step.ts';
import { fetchAhead, isInput, rowsByName } from './inputs.ts';
import { lostVersionWarnings } from './lost-versions.ts';
import type { TableDraft } from './task.ts';

/** Another run may have replaced an input meanwhile, and then found this partition fresh and left no mark on it. */
async function assertInputsUnchanged(step: Step, table: Table, { inputs }: Fingerprint): Promise<void> {
  const { readings } = await takeReadings(step, table, isInput);
  const now = fingerprintOf(step.pipeline, table, step.request.partition, readings, await step.listing.nowMs());
  if (!isDeepStrictEqual(now.inputs, inputs))
    throw new StarloomError('transient', 'Its inputs changed while it was being built.');
}

/** A partition that would vanish is checked as one of no rows. A prune removes it all the same. */
export async function checkVanishing(step: Step, declared: Table, previous: Manifest): Promise<void> {
  const [{ partition: key, rows }, table] = [previous, withLearnedColumns(declared, previous.columns)];
  if (rows === 0 || !table.checks?.length) return;
  await step.beginChecking();
  const references = new Map(foreignKeysOf(table).map((foreign) => [foreign.column, noRows(foreign.table)]));
  const { results } = await checksOf(step, {
    table,
    key,
    rows: sql`(${noRows(table)})`,
    references,
    previousRows: rows,
  }).run();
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

/** The same rows keep their file, so that nothing which watches the Hive folder sees a change. */
async function withUnchangedFiles({ previous, request, lake }: Step, built: ManifestOf<'table'>): Promise<Manifest> {
  const formOf = ({ version, pathValues, folders }: Manifest) => [version, pathValues, folders];
  if (!previous?.data || request.force || !isDeepStrictEqual(formOf(previous), formOf(built))) return built;
  for (const file of dataFilesOf(previous)) if (!(await isIntact(lake, file))) return built;
  const bytes = dataFilesOf(previous).reduce((sum, file) => sum + file.bytes, 0);
  return { ...built, data: previous.data, bytes, ...(previous.files && { files: previous.files }) };
}

async function judge(draft: TableDraft, table: Table, { results, metrics, ...summary }: CheckedRows): Promise<Change> {
  const { step, fingerprint, external, written } = draft;
  const { previous, request, log } = step;
  if (draft.lacksInput && summary.rows === 0) {
    if (previous) await checkVanishing(step, table, previous);
    return { kind: 'remove', step };
  }
  step.recordChecks(results, metrics);
  await assertInputsUnchanged(step, table, fingerprint);
  const lost = await lostVersionWarnings(step, table, { ...written, ...fingerprint, previous });
  for (const warning of [...written.warnings, ...lost]) log.warn(warning);
  assertPassed(results, log);

  const { warnings, unlistedKeys, path, files } = written;
  const unmet = checkWarnings(results);
  const built: ManifestOf<'table'> = {
    ...emptyManifest(step, fingerprint),
    kind: 'table',
    ...external,
    ...summary,
    inputCommits: draft.commits,
    ...(warnings.length > 0 && { buildWarnings: [...warnings] }),
    ...(unmet.length > 0 && { publishWarnings: unmet }),
    ...(unlistedKeys && { unlistedKeys }),
    ...storedForm(written.table ?? table),
    pathValues: tablePathValues(table, request.partition),
  };
  // An export says so itself, with the files that it wrote.
  const onCommit = () => exportsHive(step, table.name) || log.info(`Published ${plural(built.rows, 'row')}.`);
  const put = { kind: 'put', step, keys: keysOfTable(table, draft.readings), onCommit } as const;
  // An empty table still has its file, which gives readers its columns; an empty partition has no folder.
  if (built.rows === 0 && built.partition !== null) return { ...put, manifest: built };
  return { ...put, manifest: await withUnchangedFiles(step, built), drafted: { data: path, files } };
}

export async function checkTable(drafts: readonly TableDraft[], table: Table): Promise<Change[]> {
  const ready = await each(drafts, async (draft) => {
    const { step, written } = draft;
    const { readings } = await takeReadings(step, table, (link) => !isInput(link));
    await fetchAhead(step, readings);
    const references = await step.inTurn({ kind: 'check' }, () => rowsByName(step, table, readings));
    const { rows, file } = written;
    const subject = {
      table: written.table ?? table,
      key: step.request.partition,
      rows,
      file,
      references,
      previousRows: step.previous?.rows ?? null,
    };
    return { ...draft, checks: checksOf(step, subject, step.isBatched) };
  });
  const counted = await countTogether(ready.map(({ checks }) => checks.scan));
  return each(ready, async ({ checks, ...draft }) =>
    judge(draft, table, await draft.step.inTurn({ kind: 'check' }, () => checks.run(counted.get(checks.scan)))),
  );
}
