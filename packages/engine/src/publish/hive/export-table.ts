// Exports a table whose column types or folders have changed. Files of the old shape all go before any of the new come.
import {
  exportWaitsFor,
  getOrCreate,
  HIVE_FILE,
  type HiveRecord,
  hiveFolderOf,
  isExported,
  type Manifest,
  mapInGroups,
  remembered,
  shapeClash,
  shapesOf,
} from '@starloom/core';
import type { AssetState, Lake } from '@starloom/lake';
import pLimit, { type LimitFunction } from 'p-limit';
import type { StepResources } from '../../common/resources.ts';
import { exportPartition } from './export-partition.ts';
import { exportsHive, isOwnFile, listHive } from './hive-listing.ts';

// The last steps of a change end together, and each would do all of the same work.
const queuesOf = remembered((_: Lake) => new Map<string, LimitFunction>());

export function holdsOldShape({ head, exported }: AssetState): boolean {
  return shapeClash([...shapesOf(head.entries), ...exported.entries.map(({ shape }) => shape)]) !== null;
}

/** Exports the partitions that the export log does not have as they are now. */
export async function exportMissing(resources: StepResources, table: string): Promise<void> {
  const { head, exported } = await resources.lake.state(table);
  await exportEach(
    resources,
    head.entries.filter((manifest) => !isExported(manifest, exported.get(manifest.partition))),
  );
}

/** Removes the files of the partitions that only the export log still has. */
export async function exportRemovals(resources: StepResources, table: string): Promise<void> {
  const { head, exported } = await resources.lake.state(table);
  const removed = exported.entries.filter(({ partition }) => head.get(partition) === null);
  await mapInGroups(removed, ({ partition }) => exportPartition(resources, { table, key: partition }));
}

async function ownFiles(lake: Lake, table: string, records: readonly HiveRecord[]): Promise<string[]> {
  const listed = [...(await listHive(lake, `${table}/`)).keys()].filter(isOwnFile);
  const ofArtifact = records.flatMap(({ files }) => files.map(({ key }) => key)).filter((key) => !isOwnFile(key));
  return [...listed, ...ofArtifact];
}

/** For a table that is dropped, renamed or no longer exported. Files that Starloom did not write stay. */
export async function removeExport(
  { lake, runId }: Pick<StepResources, 'lake' | 'runId'>,
  table: string,
): Promise<void> {
  const { entries } = await lake.trunk.hiveLog(table).head();
  await lake.store.remove(await ownFiles(lake, table, entries));
  const remove = entries.map(({ partition }) => partition);
  if (remove.length > 0) await lake.trunk.hiveLog(table).commit({ runId, operation: 'export', basedOn: null, remove });
}

async function exportEach(resources: StepResources, manifests: readonly Manifest[]): Promise<void> {
  const exportOne = ({ asset, partition }: Manifest) => exportPartition(resources, { table: asset, key: partition });
  await mapInGroups(manifests, exportOne, manifests.some(({ folders }) => folders.length > 0) ? 1 : undefined);
}

async function replaceAll(resources: StepResources, table: string): Promise<void> {
  const { lake, runId, signal } = resources;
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
  if (remove.length > 0) await lake.trunk.hiveLog(table).commit({ runId, operation: 'export', basedOn: null, remove });
  // By the logs as they were before the listing: a file that was exported since has just been removed.
  const dropped = new Set(remove);
  const isInPlace = (manifest: Manifest) =>
    !dropped.has(manifest.partition) && isExported(manifest, exported.get(manifest.partition));
  await exportEach(
    resources,
    head.entries.filter((manifest) => !isInPlace(manifest)),
  );
}

export async function exportTable(resources: StepResources, table: string): Promise<void> {
  if (!exportsHive(resources, table)) return;
  const oneAtATime = getOrCreate(queuesOf(resources.lake), table, () => pLimit(1));
  return oneAtATime(() => replaceAll(resources, table));
}

/** Says so while outside readers of a table are kept at an earlier version. */
export function heldExportWarning(table: string, manifests: readonly Manifest[]): string[] {
  const difference = exportWaitsFor(manifests);
  if (difference === null) return [];
  return [
    `The partitions of ${table} differ in ${difference}, so readers outside Starloom still get it as it was. To publish the change, build the rest with \`starloom run ${table}\`. A partition that the pipeline no longer has holds it back too: declare that again, or use --prune, which also removes the archived rows of its sources.`,
  ];
}
