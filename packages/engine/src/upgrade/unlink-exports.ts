// In a folder, lake format 4 made a Hive file a hard link to its data file, so writing into the one changed the other.
// This gives each such data file bytes of its own, and deletes those that were changed, which then count as lost.
import { statSync } from 'node:fs';
import { dataFilesOf, mapInGroups, type StoredFile } from '@starloom/core';
import { type Branch, type Lake, listBranches } from '@starloom/lake';
import { keptEntries, keptOnBranch } from '../common/kept-versions.ts';
import { logWarnings } from '../common/log-warnings.ts';
import type { StepResources } from '../common/resources.ts';
import { damagedFilesOf } from './damaged-files.ts';

/** A commit of this name in the owner's log says that it is done, and closes the lake to releases that would link again. */
const OPERATION = 'unlink exports';

async function isDone(lake: Lake): Promise<boolean> {
  for await (const { operation } of lake.owner.history()) if (operation === OPERATION) return true;
  return false;
}

async function inodesOf(lake: Lake, files: readonly StoredFile[]): Promise<(bigint | undefined)[]> {
  return (await lake.localPaths(files)).map((path) => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino);
}

/** Those of `all` that are the same file on disk as one of `some`. A restore, a reuse and a rename each add a name. */
async function linkedTo(lake: Lake, some: readonly StoredFile[], all: readonly StoredFile[]): Promise<StoredFile[]> {
  const wanted = new Set(await inodesOf(lake, some));
  const inodes = await inodesOf(lake, all);
  return all.filter((_, index) => inodes[index] !== undefined && wanted.has(inodes[index]));
}

/** Gives how many files it deleted. */
async function unlinkTable(resources: StepResources, table: string, branches: readonly Branch[]): Promise<number> {
  const { lake, signal } = resources;
  const kept = await Promise.all([
    keptEntries(lake.trunk.log(table)),
    ...branches.map((one) => keptOnBranch(one, table)),
  ]);
  const unsplit = kept
    .flat()
    .filter(({ data, kind, folders }) => data !== null && kind === 'table' && folders.length === 0);
  const manifests = [...new Map(unsplit.map((manifest) => [manifest.data?.key, manifest])).values()];
  if (manifests.length === 0) return 0;
  const files = manifests.flatMap(dataFilesOf);

  const changed: StoredFile[] = [];
  for (const manifest of manifests) changed.push(...(await damagedFilesOf(resources, manifest)));
  const damaged = await linkedTo(lake, changed, files);
  await lake.store.remove(
    damaged.map(({ key }) => key),
    signal,
  );

  // The data file is the one that is replaced, so outside readers see no change.
  const linked = await linkedTo(lake, await lake.store.list(`${table}/`), files);
  await mapInGroups(linked, (file) => lake.store.copyFile(file, file.key, new Map(), signal));
  return damaged.length;
}

/** True if it deleted a file. */
export async function unlinkExports(resources: StepResources): Promise<boolean> {
  const { lake, catalog, runId } = resources;
  if (!lake.store.isLocal || (await isDone(lake))) return false;
  const branches = await listBranches(lake);
  const warnings: string[] = [];
  for (const table of await lake.assets()) {
    if ((await unlinkTable(resources, table, branches)) === 0) continue;
    warnings.push(
      `Something wrote into the Hive files of ${table} while they were links to its data files. The versions that this changed are deleted, and a current one is built again.`,
    );
  }
  await logWarnings(catalog, runId, warnings);
  await lake.owner.commit({ runId, operation: OPERATION, basedOn: null });
  return warnings.length > 0;
}
