// Commits a table's partition, and then exports it to the Hive folders.

import { isDeepStrictEqual } from 'node:util';
import type { ManifestOf } from '@starloom/core';
import {
  dataFilesOf,
  exportWaitsFor,
  firstAndMore,
  formatCount,
  hiveFolderOf,
  hiveRecordOf,
  isExported,
  type Manifest,
  mapInGroups,
  PRUNED,
  partitionFolder,
  plural,
  StarloomError,
  sharedOnce,
  type Table,
} from '@starloom/core';
import type { Listed } from '@starloom/lake';
import { isIntact, storeFile } from '../../common/data-files.ts';
import { type Exported, type ExportRequest, exportPartition } from '../../publish/hive/export-partition.ts';
import { exportMissing, exportTable, holdsOldShape } from '../../publish/hive/export-table.ts';
import { findFolders } from '../../publish/hive/find-folders.ts';
import { checkFolderNames } from '../../publish/hive/folder-names.ts';
import { exportsHive, isOwnFile, listHive } from '../../publish/hive/hive-listing.ts';
import type { WrittenRows } from '../../queries/write-rows.ts';
import { commitPartition, commitRemoval } from '../../step/commit-partition.ts';
import { type Published, published, type Step, type StepEnding } from '../../step/step.ts';

const STORED_AT_ONCE = 16;

function refuseForeignFiles({ request, lake, log }: Step, table: Table, listed: Listed): void {
  const foreign = table.writeFiles ? [] : [...listed.keys()].filter((key) => !isOwnFile(key));
  if (foreign[0] === undefined) return;
  if (!request.prune) {
    throw new StarloomError(
      'data',
      `${lake.store.uri} holds ${firstAndMore(foreign[0], foreign.length)}, which Starloom did not write and which would double the table's rows. Move it away, or run with --prune to delete it.`,
      { file: foreign[0] },
    );
  }
  log.warn(`${PRUNED}${foreign.join(', ')}, which Starloom did not write.`);
}

/** The step that completes a change of column types or folders exports the whole table. True if this one did. */
const exportIfReshaped = sharedOnce('export', async (step: Step) => {
  const { asset } = step.request;
  if (exportWaitsFor(step.seen.entries) === null && !holdsOldShape(await step.lake.state(asset))) return false;
  await exportTable(step, asset);
  return true;
});

const completeExport = sharedOnce('finish', (step: Step) => exportMissing(step, step.request.asset));

async function exportStep(
  step: Step,
  table: Table,
  extra: Pick<ExportRequest, 'known' | 'unrecordedFolder'>,
): Promise<Exported> {
  const { partition: key, prune, fullRefresh: rewrite } = step.request;
  const request = { table: table.name, key, prune, ...extra };
  if (await exportIfReshaped(step.batch, `${table.name} ${step.seen.version}`, step)) {
    const exported = await exportPartition(step, { ...request, known: undefined });
    return { ...exported, written: exported.files.length };
  }
  const exported = await exportPartition(step, { ...request, rewrite });
  // The attempt before may have been exporting the whole table.
  if (step.attempt > 1) await completeExport(step.batch, table.name, step);
  return exported;
}

type Stored = Pick<Manifest, 'data' | 'files'>;

/** The same rows keep their file, so that nothing which watches the Hive folder sees a change. */
async function unchangedFiles({ previous, request, lake }: Step, built: Manifest): Promise<Stored | null> {
  const formOf = ({ version, pathValues, folders }: Manifest) => [version, pathValues, folders];
  if (!previous?.data || request.force || !isDeepStrictEqual(formOf(previous), formOf(built))) return null;
  for (const file of dataFilesOf(previous)) if (!(await isIntact(lake, file))) return null;
  return { data: previous.data, ...(previous.files && { files: previous.files }) };
}

async function storeFiles(step: Step, { name }: Table, { path, files }: WrittenRows): Promise<Stored> {
  const stored = await mapInGroups(files ?? [], STORED_AT_ONCE, async (file) => ({
    ...(await storeFile(step, name, file.localPath, 'file')),
    path: file.path,
  }));
  return { data: await storeFile(step, name, path), ...(files && { files: stored }) };
}

async function commitRows(
  step: Step,
  table: Table,
  built: ManifestOf<'table'>,
  written: WrittenRows,
): Promise<Manifest> {
  // An empty table still has its file, which gives readers its columns; an empty partition has no folder.
  const hasFile = built.rows > 0 || built.partition === null;
  const stored = hasFile && ((await unchangedFiles(step, built)) ?? (await storeFiles(step, table, written)));
  const manifest = { ...built, ...stored };
  const bytes = dataFilesOf(manifest).reduce((sum, file) => sum + file.bytes, 0);
  return commitPartition(step, table, { ...manifest, bytes });
}

/** `rows` are checked, and on this machine. `keys` are all that a table with keys has. */
export async function publishTable(
  step: Step,
  table: Table,
  built: ManifestOf<'table'>,
  rows: WrittenRows,
  keys: readonly string[],
): Promise<Published> {
  await step.beginPublishing();
  if (!exportsHive(step, table.name)) {
    step.log.info(`Published ${plural(built.rows, 'row')}.`);
    return published(await commitRows(step, table, built, rows));
  }
  const listed = await listHive(step.lake, hiveFolderOf(built), Boolean(table.writeFiles));
  refuseForeignFiles(step, table, listed);
  const folders = built.folders.length > 0 ? await findFolders(step.db, built, rows.path) : [];
  const warnings = checkFolderNames(step, table, built, { files: folders, keys });
  for (const warning of warnings) step.log.warn(warning);

  const warned = warnings.length > 0 && { publishWarnings: [...(built.publishWarnings ?? []), ...warnings] };
  const manifest = await commitRows(step, table, { ...built, ...warned }, rows);
  const { files, written } = await exportStep(step, table, { known: { data: manifest.data, listed, folders } });
  step.log.info(
    `Published ${plural(manifest.rows, 'row')}; wrote ${formatCount(written)} of ${plural(files.length, 'Hive file')}.`,
  );
  return published(manifest, files);
}

/** For a partition that needs no build: completes its export, if there is reason to doubt it. */
export async function keepPublished(
  step: Step,
  table: Table,
  manifest: Manifest,
  ending: Published | 'fresh',
): Promise<StepEnding> {
  const { lake, request } = step;
  if (!exportsHive(step, table.name)) return ending;
  const record = (await lake.hiveLog(table.name).head()).get(request.partition);
  if (ending === 'fresh' && !request.repair && step.attempt === 1 && isExported(manifest, record)) return ending;

  await step.beginPublishing();
  const listed = await listHive(lake, hiveFolderOf(manifest), Boolean(table.writeFiles));
  refuseForeignFiles(step, table, listed);
  const { files, written, removed } = await exportStep(step, table, {});
  if (ending !== 'fresh') return published(manifest, files);
  if (written + removed === 0) return 'fresh';
  step.log.info(`Exported it again; wrote ${formatCount(written)} of ${plural(files.length, 'Hive file')}.`);
  return { manifest, hiveFiles: files, exportOnly: true };
}

export async function removeTablePartition(step: Step, table: Table): Promise<StepEnding> {
  const { lake, runId, previous, request } = step;
  if (!exportsHive(step, table.name))
    return previous === null ? 'fresh' : commitRemoval(step, previous).then(() => null);
  const record = (await lake.hiveLog(table.name).head()).get(request.partition);
  if (previous === null && record === null && !request.prune) return 'fresh';
  if (previous?.data && record === null && !previous.hidden) {
    // Files that a crash left unrecorded would be nobody's once the manifest is gone.
    const unrecorded = { ...hiveRecordOf(previous, []), from: null };
    await lake.hiveLog(table.name).commit({ runId, operation: 'export', put: [unrecorded], basedOn: null });
  }
  if (previous) await commitRemoval(step, previous);
  const unrecordedFolder = request.prune ? partitionFolder(table, request.partition) : undefined;
  const { removed } = await exportStep(step, table, { unrecordedFolder });
  if (previous === null && removed > 0 && request.prune)
    step.log.warn(`${PRUNED}${plural(removed, 'Hive file')} that no input has rows for.`);
  return previous === null && removed === 0 ? 'fresh' : null;
}
