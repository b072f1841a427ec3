// Exports what a list of steps has committed to a table's Hive folders.
import {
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
  type Table,
} from '@starloom/core';
import type { Listed } from '@starloom/lake';
import { isIntact } from '../common/data-files.ts';
import type { Committed, Put } from '../step/change.ts';
import type { Publisher } from '../step/run-steps.ts';
import { each, published, type Step, type StepEnding, sharedByList } from '../step/step.ts';
import { type Exported, type ExportRequest, exportPartition } from './hive/export-partition.ts';
import { exportMissing, exportRemovals, exportTable, holdsOldShape, removeExport } from './hive/export-table.ts';
import { type FolderFile, findFolders } from './hive/find-folders.ts';
import { checkFolderNames } from './hive/folder-names.ts';
import { exportsHive, isOwnFile, listHive } from './hive/hive-listing.ts';

/** What was found before the commit, which spares the export another look. */
const found = new WeakMap<Step, { readonly listed: Listed; readonly folders: readonly FolderFile[] }>();

type Export = (step: Step, extra?: Pick<ExportRequest, 'known' | 'unrecordedFolder'>) => Promise<Exported>;

const recordOf = async ({ lake, request }: Step) =>
  (await lake.trunk.hiveLog(request.asset).head()).get(request.partition);

/** Lists a partition's folder, and refuses the files there that Starloom did not write. */
async function listOwnFiles({ request, lake, log }: Step, table: Table, manifest: Manifest): Promise<Listed> {
  const listed = await listHive(lake, hiveFolderOf(manifest), Boolean(table.writeFiles));
  const foreign = table.writeFiles ? [] : [...listed.keys()].filter((key) => !isOwnFile(key));
  if (foreign[0] === undefined) return listed;
  if (!request.prune) {
    throw new StarloomError(
      'data',
      `${lake.store.uri} holds ${firstAndMore(foreign[0], foreign.length)}, which Starloom did not write and which would double the table's rows. Move it away, or run with --prune to delete it.`,
      { file: foreign[0] },
    );
  }
  log.warn(`${PRUNED}${foreign.join(', ')}, which Starloom did not write.`);
  return listed;
}

async function checkFolders(put: Put, table: Table): Promise<Put> {
  const { step, manifest, drafted, keys = [] } = put;
  const listed = await listOwnFiles(step, table, manifest);
  const folders = drafted && manifest.folders.length > 0 ? await findFolders(step.db, manifest, drafted.data) : [];
  if (drafted) found.set(step, { listed, folders });
  const warnings = checkFolderNames(step, table, manifest, { files: folders, keys });
  for (const warning of warnings) step.log.warn(warning);
  if (warnings.length === 0 || manifest.kind !== 'table') return put;
  return { ...put, manifest: { ...manifest, publishWarnings: [...(manifest.publishWarnings ?? []), ...warnings] } };
}

/** Files that a crash left unrecorded would be nobody's once the manifest is gone. */
async function recordFolder(step: Step): Promise<void> {
  const { lake, runId, previous } = step;
  if (!previous?.data || previous.hidden || (await recordOf(step)) !== null) return;
  const put = [{ ...hiveRecordOf(previous, []), from: null }];
  await lake.trunk.hiveLog(previous.asset).commit({ runId, operation: 'export', put, basedOn: null });
}

const describe = ({ written, files }: Exported) =>
  `wrote ${formatCount(written)} of ${plural(files.length, 'Hive file')}`;

async function exportBuilt({ step, manifest }: Put, exportStep: Export): Promise<StepEnding> {
  const known = found.get(step);
  const exported = await exportStep(step, { known: known && { ...known, data: manifest.data } });
  step.log.info(`Published ${plural(manifest.rows, 'row')}; ${describe(exported)}.`);
  return published(manifest, exported.files);
}

/** For a partition that needed no build: completes its export, if that may be unfinished. */
async function exportKept({ step, ending }: Committed, table: Table, exportStep: Export): Promise<StepEnding> {
  const { previous: manifest, request } = step;
  const isTrusted = ending === 'fresh' && !request.repair && step.attempt === 1;
  if (manifest === null || (isTrusted && isExported(manifest, await recordOf(step)))) return ending;
  await step.beginPublishing();
  await listOwnFiles(step, table, manifest);
  const exported = await exportStep(step);
  if (ending !== 'fresh') return published(manifest, exported.files);
  if (exported.written + exported.removed === 0) return 'fresh';
  step.log.info(`Exported it again; ${describe(exported)}.`);
  return { manifest, hiveFiles: exported.files, exportOnly: true };
}

async function exportRemoval({ step, ending }: Committed, table: Table, exportStep: Export): Promise<StepEnding> {
  const { previous, request, log } = step;
  if (previous === null && !request.prune && (await recordOf(step)) === null) return ending;
  const unrecordedFolder = request.prune ? partitionFolder(table, request.partition) : undefined;
  const { removed } = await exportStep(step, { unrecordedFolder });
  if (previous === null && removed > 0 && request.prune)
    log.warn(`${PRUNED}${plural(removed, 'Hive file')} that no input has rows for.`);
  return removed > 0 ? null : ending;
}

/** A restore mostly changes a few partitions. A change of layout replaces them all. */
async function exportEdit({ step, ending }: Committed, { name }: Table): Promise<StepEnding> {
  const isRestore = step.request.action === 'restore';
  if (!isRestore || holdsOldShape(await step.lake.state(name))) await exportTable(step, name);
  if (isRestore) await exportRemovals(step, name).then(() => exportMissing(step, name));
  return ending;
}

async function publish(changes: readonly Committed[], table: Table): Promise<Committed[]> {
  // The list that completes a change of column types or folders exports the whole table.
  const exportIfReshaped = sharedByList(async (step) => {
    if (exportWaitsFor(step.seen.entries) === null && !holdsOldShape(await step.lake.state(table.name))) return false;
    await exportTable(step, table.name);
    return true;
  });
  const retried = new Set<Step>();
  const exportStep: Export = async (step, extra) => {
    const { partition: key, prune, fullRefresh: rewrite } = step.request;
    const request = { table: table.name, key, prune, ...extra };
    if (await exportIfReshaped(step)) {
      const exported = await exportPartition(step, { ...request, known: undefined });
      return { ...exported, written: exported.files.length };
    }
    if (step.attempt > 1) retried.add(step);
    return exportPartition(step, { ...request, rewrite });
  };
  const exported = await each(changes, async (change) => {
    if (!exportsHive(change.step, table.name)) return change;
    if (change.kind === 'put') return { ...change, ending: await exportBuilt(change, exportStep) };
    const exportIt = { none: exportKept, remove: exportRemoval, edit: exportEdit }[change.kind];
    return { ...change, ending: await exportIt(change, table, exportStep) };
  });
  // The attempt before may have been exporting the whole table.
  const exportRest = sharedByList((step) => exportMissing(step, table.name));
  return each(exported, async (change) =>
    retried.has(change.step) ? exportRest(change.step).then(() => change) : change,
  );
}

export const HIVE: Publisher = {
  check: (changes, table) =>
    each(changes, async (change) => {
      if (!exportsHive(change.step, table.name)) return change;
      if (change.kind === 'remove') await recordFolder(change.step);
      return change.kind === 'put' ? checkFolders(change, table) : change;
    }),

  publish,

  async catchUp(resources, table) {
    const { pipeline, lake } = resources;
    const mayBeTurnedOff =
      pipeline.config.hive === false && (await lake.trunk.hiveLog(table).head()).entries.length > 0;
    if (mayBeTurnedOff && !exportsHive(resources, table)) await removeExport(resources, table);
  },

  async rename(resources, from, to) {
    const { lake } = resources;
    // A partition whose data file is lost cannot be exported. The run builds it again, and exports the rest.
    const intact = await mapInGroups(await lake.manifests(to), async ({ data }) => !data || isIntact(lake, data));
    if (intact.every(Boolean)) await exportTable(resources, to);
    await removeExport(resources, from);
  },
};
