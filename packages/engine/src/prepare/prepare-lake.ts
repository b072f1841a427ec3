// Brings the lake into line with the pipeline before a run builds anything: its format, its names and its slices.

import { type Asset, type Manifest, mapInGroups, resolveScope } from '@starloom/core';
import type { Head } from '@starloom/lake';
import type { Renames } from '@starloom/planner';
import type { Bench } from '../bench.ts';
import { updateDeltaLog } from '../delta/update-delta-log.ts';
import { followSources } from '../erase/erasures.ts';
import { removeExport } from '../export/export-table.ts';
import { exportsHive } from '../export/hive-listing.ts';
import { findRename } from '../planning/renames.ts';
import { addSlices } from './add-slices.ts';
import { applyRename, assertCanRename } from './rename.ts';
import { unlinkExports } from './unlink-exports.ts';
import { upgradeAsset } from './upgrade.ts';
import { carryOverAll } from './wrong-casts.ts';

const ASSETS_AT_ONCE = 16;

/** Every asset is closed to releases that know only format 1 before any is upgraded. True if any was. */
async function upgrade(bench: Bench): Promise<boolean> {
  const { oldManifests } = bench.lake;
  const { old, marked } = await oldManifests.assets();
  const names = new Set([...bench.pipeline.assets.map(({ name }) => name), ...old]);
  await mapInGroups(
    [...names].filter((name) => !marked.has(name)),
    ASSETS_AT_ONCE,
    (name) => oldManifests.mark(name),
  );
  for (const name of old) await upgradeAsset(bench, name);
  return old.size > 0;
}

async function commitCarryOver(
  { lake, pipeline, runId }: Bench,
  asset: Asset,
  head: Head<Manifest>,
  renames: Renames,
): Promise<void> {
  const carried = await carryOverAll(pipeline, asset, head.entries, renames);
  const put = carried.filter((manifest) => manifest !== head.get(manifest.partition));
  if (put.length > 0) await lake.commit(asset.name, { runId, operation: 'carry over', put, basedOn: head });
}

/** Writes the Delta commits that an upgrade or a crash has left out, and removes an export that was turned off. */
async function prepareForReaders(bench: Bench, { name }: Asset): Promise<void> {
  const { lake } = bench;
  await updateDeltaLog(lake, name);
  if (!exportsHive(bench, name) && (await lake.hiveLog(name).head()).entries.length > 0)
    await removeExport(bench, name);
}

/** True if files have moved, so that an earlier listing no longer holds. */
export async function prepareLake(bench: Bench): Promise<boolean> {
  const { lake, pipeline } = bench;
  const lostFiles = lake.branch === null && (await unlinkExports(bench));
  const upgraded = lake.branch === null && (await upgrade(bench));
  if (lake.branch === null) await followSources(bench);
  const assets = await mapInGroups(
    resolveScope(pipeline, { branch: lake.branch ?? undefined }).assets,
    ASSETS_AT_ONCE,
    async (asset) => {
      const head = await lake.head(asset.name);
      const rename = await findRename(bench, asset, head);
      if (rename) assertCanRename(asset, rename);
      return { asset, head, rename };
    },
  );
  const renames = new Map(assets.flatMap(({ asset, rename }) => (rename ? [[asset.name, rename.from]] : [])));

  // Readers first: once a rename is done, nothing says any more that their fingerprints hold the old name.
  for (const { asset, head, rename } of assets.toReversed()) {
    await commitCarryOver(bench, asset, head, renames);
    if (rename) await applyRename(bench, asset, rename, renames);
    await addSlices(bench, asset);
  }
  const tables = pipeline.assets.filter(({ kind }) => kind === 'table' && lake.branch === null);
  await mapInGroups(tables, ASSETS_AT_ONCE, (table) => prepareForReaders(bench, table));
  return lostFiles || upgraded || renames.size > 0;
}
