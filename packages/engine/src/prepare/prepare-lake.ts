// Brings the lake into line with the pipeline before a run builds anything: its names and its slices.

import { type Asset, type Manifest, mapInGroups, resolveScope } from '@starloom/core';
import type { Head } from '@starloom/lake';
import type { Renames } from '@starloom/planner';
import type { StepResources } from '../common/resources.ts';
import { findRename } from '../listing/renames.ts';
import { publishersOf } from '../publish/publishers.ts';
import { upgradeManifests } from '../upgrade/manifests.ts';
import { addSlices } from './add-slices.ts';
import { applyRename, assertCanRename } from './rename.ts';

async function commitCarryOver(
  resources: StepResources,
  asset: Asset,
  head: Head<Manifest>,
  renames: Renames,
): Promise<void> {
  const { lake, runId } = resources;
  const carried = await upgradeManifests(resources, asset, head.entries, renames);
  const put = carried.filter((manifest) => manifest !== head.get(manifest.partition));
  if (put.length > 0) await lake.commit(asset.name, { runId, operation: 'carry over', put, basedOn: head });
}

/** True if files have moved, so that an earlier listing no longer holds. */
export async function prepareLake(resources: StepResources): Promise<boolean> {
  const { lake, pipeline } = resources;
  const assets = await mapInGroups(
    resolveScope(pipeline, { branch: lake.branch ?? undefined }).assets,
    async (asset) => {
      const head = await lake.head(asset.name);
      const rename = await findRename(resources, asset, head);
      if (rename) assertCanRename(asset, rename);
      return { asset, head, rename };
    },
  );
  const renames = new Map(assets.flatMap(({ asset, rename }) => (rename ? [[asset.name, rename.from]] : [])));

  // Readers first: once a rename is done, nothing says any more that their fingerprints hold the old name.
  for (const { asset, head, rename } of assets.toReversed()) {
    await commitCarryOver(resources, asset, head, renames);
    if (rename) await applyRename(resources, asset, rename, renames);
    await addSlices(resources, asset);
  }
  const tables = pipeline.assets.filter(({ kind }) => kind === 'table');
  for (const publisher of publishersOf(lake))
    await mapInGroups(tables, ({ name }) => publisher.catchUp(resources, name));
  return renames.size > 0;
}
