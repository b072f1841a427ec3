// Exports a table whose column types or folders have changed. Files of the old shape all go before any of the new come.
import {
  exportWaitsFor,
  HIVE_FILE,
  type HiveRecord,
  hiveFolderOf,
  isExported,
  type Manifest,
  mapInGroups,
  shapeClash,
  shapesOf,
} from '@starloom/core';
import type { AssetState, Lake } from '@starloom/lake';
import type { Bench } from '../bench.ts';
import { exportPartition } from './export-partition.ts';
import { exportsHive, isOwnFile, listHive } from './hive-listing.ts';

const COPIES_AT_ONCE = 16;

// The last steps of a change end together, and each would do all of the same work.
const turns = new WeakMap<Lake, Map<string, Promise<unknown>>>();

export function holdsOldShape({ head, exported }: AssetState): boolean {
  return shapeClash([...shapesOf(head.entries), ...exported.entries.map(({ shape }) => shape)]) !== null;
}

/** Exports the partitions that the export log does not have as they are now. */
export async function exportMissing(bench: Bench, table: string): Promise<void> {
  const { head, exported } = await bench.lake.state(table);
  await exportEach(
    bench,
    head.entries.filter((manifest) => !isExported(manifest, exported.get(manifest.partition))),
  );
}

/** Removes the files of the partitions that only the export log still has. */
export async function exportRemovals(bench: Bench, table: string): Promise<void> {
  const { head, exported } = await bench.lake.state(table);
  const removed = exported.entries.filter(({ partition }) => head.get(partition) === null);
  await mapInGroups(removed, COPIES_AT_ONCE, ({ partition }) => exportPartition(bench, { table, key: partition }));
}

async function ownFiles(lake: Lake, table: string, records: readonly HiveRecord[]): Promise<string[]> {
  const listed = [...(await listHive(lake, `${table}/`)).keys()].filter(isOwnFile);
  const ofArtifact = records.flatMap(({ files }) => files.map(({ key }) => key)).filter((key) => !isOwnFile(key));
  return [...listed, ...ofArtifact];
}

/** For a table that is dropped, renamed or no longer exported. Files that Starloom did not write stay. */
export async function removeExport({ lake, runId }: Pick<Bench, 'lake' | 'runId'>, table: string): Promise<void> {
  const { entries } = await lake.hiveLog(table).head();
  await lake.store.remove(await ownFiles(lake, table, entries));
  const remove = entries.map(({ partition }) => partition);
  if (remove.length > 0) await lake.hiveLog(table).commit({ runId, operation: 'export', basedOn: null, remove });
}

async function exportEach(bench: Bench, manifests: readonly Manifest[]): Promise<void> {
  const atOnce = manifests.some(({ folders }) => folders.length > 0) ? 1 : COPIES_AT_ONCE;
  await mapInGroups(manifests, atOnce, ({ asset, partition }) =>
    exportPartition(bench, { table: asset, key: partition }),
  );
}

async function replaceAll(bench: Bench, table: string): Promise<void> {
  const { lake, runId, signal } = bench;
  const { head, exported } = await lake.state(table);
  if (exportWaitsFor(head.entries) !== null) return;
  const shapes = shapesOf(head.entries);
  const isKept = ({ partition, shape }: HiveRecord) =>
    head.get(partition)?.data && shapeClash([...shapes, shape]) === null;
  const kept = new Set(exported.entries.filter(isKept).flatMap(({ files }) => files.map(({ key }) => key)));
  const [only] = head.entries;
  // A table of one file is replaced in one move, and so is never missing.
  if (only?.data && head.entries.length === 1 && only.folders.length === 0) kept.add(hiveFolderOf(only) + HIVE_FILE);

  await lake.store.remove(
    (await ownFiles(lake, table, exported.entries)).filter((key) => !kept.has(key)),
    signal,
  );
  const remove = exported.entries.filter((record) => !isKept(record)).map(({ partition }) => partition);
  if (remove.length > 0) await lake.hiveLog(table).commit({ runId, operation: 'export', basedOn: null, remove });
  // By the logs as they were before the listing: a file that was exported since has just been removed.
  const dropped = new Set(remove);
  const isInPlace = (manifest: Manifest) =>
    !dropped.has(manifest.partition) && isExported(manifest, exported.get(manifest.partition));
  await exportEach(
    bench,
    head.entries.filter((manifest) => !isInPlace(manifest)),
  );
}

export async function exportTable(bench: Bench, table: string): Promise<void> {
  if (!exportsHive(bench, table)) return;
  const byTable = turns.get(bench.lake) ?? new Map<string, Promise<unknown>>();
  turns.set(bench.lake, byTable);
  const done = (byTable.get(table) ?? Promise.resolve()).then(() => replaceAll(bench, table));
  byTable.set(
    table,
    done.catch(() => {}),
  );
  return done;
}

/** Says so while outside readers of a table are kept at an earlier version. */
export function heldExportWarning(table: string, manifests: readonly Manifest[]): string[] {
  const difference = exportWaitsFor(manifests);
  if (difference === null) return [];
  return [
    `The partitions of ${table} differ in ${difference}, so readers outside Starloom still get it as it was. To publish the change, build the rest with \`starloom run ${table}\`. A partition that the pipeline no longer has holds it back too: declare that again, or use --prune, which also removes the archived rows of its sources.`,
  ];
}
