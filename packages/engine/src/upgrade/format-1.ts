// Upgrades a lake of format 1. Nothing old is removed until the log holds all of it, so a kill loses nothing.

import {
  type Asset,
  isInOldLayout,
  type Manifest,
  mapInGroups,
  type StagedColumn,
  type StoredFile,
  sql,
  typePublishedAs,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { type Entry, type Log, nullIfOvertaken, type OldPartition, oldHiveRecord } from '@starloom/lake';
import { adoptFiles, isIntact } from '../common/data-files.ts';
import type { StepResources } from '../common/resources.ts';
import { storedForm } from '../common/stored-columns.ts';
import { upgradeManifest } from './manifests.ts';

async function describeColumns({ lake, db, signal }: StepResources, data: StoredFile): Promise<StagedColumn[]> {
  const described = await db.all(sql`describe from ${readParquet(await lake.localPaths([data], signal))}`);
  return described.flatMap(({ column_name: name, column_type: stored }) => {
    const type = typePublishedAs(String(stored));
    return type ? [{ name: String(name), type, fields: [String(name)] }] : [];
  });
}

type Form = Pick<Manifest, 'pathValues' | 'columns' | 'partitionedBy' | 'folders'>;

/** Format 1 does not record columns. They are the declared ones if the definition is the same. */
async function formOf(resources: StepResources, asset: Asset | undefined, manifest: Manifest): Promise<Partial<Form>> {
  const { lake, pipeline } = resources;
  const { data, partition } = manifest;
  // These tell a sink's keys from periods that look the same.
  if (asset?.kind === 'sink')
    return { pathValues: (await lake.head(asset.from.name)).get(partition)?.pathValues ?? {} };
  if (data === null) return {};
  if (asset && !isInOldLayout(asset, manifest)) {
    const renames = new Map(pipeline.assets.flatMap(({ name, was }) => (was === undefined ? [] : [[name, was]])));
    const versions = [new Map(), renames].map((names) => upgradeManifest(pipeline, asset, manifest, names));
    if (versions.some(({ definition }) => definition === pipeline.definition(asset, partition))) {
      return storedForm(asset);
    }
  }
  // A source's file does not say which raw fields it was read from.
  return manifest.kind === 'table' && (await isIntact(lake, data))
    ? { columns: await describeColumns(resources, data) }
    : {};
}

async function upgradePartition(
  resources: StepResources,
  asset: Asset | undefined,
  { manifest, hiveFiles }: OldPartition,
): Promise<Manifest> {
  const adopted = await adoptFiles(resources, manifest, async ({ key, bytes }) => {
    const found = await resources.lake.store.stat(key);
    // A Hive file with another stamp is not the one that the manifest describes.
    return found?.bytes === bytes && hiveFiles.every((file) => file.key !== key || file.stamp === found.stamp);
  });
  return { ...adopted, ...(await formOf(resources, asset, adopted)) };
}

async function upgradeAsset(resources: StepResources, name: string): Promise<void> {
  const { lake, pipeline, runId } = resources;
  const asset = pipeline.assets.find((one) => one.name === name || one.was === name);
  // Another process may be upgrading too. The first commit stands.
  const requires = ({ version }: { version: number }) => version === 0;
  const commitFirst = <E extends Entry>(log: Log<E>, put: readonly E[]) =>
    log.commit({ runId, operation: 'upgrade', basedOn: null, requires, put }).catch(nullIfOvertaken);
  const old = await lake.trunk.oldManifests.read(name);
  if ((await lake.trunk.log(name).head()).version === 0) {
    const atOnce = lake.store.isLocal ? 1 : undefined;
    const put = await mapInGroups(old, (one) => upgradePartition(resources, asset, one), atOnce);
    await commitFirst(lake.trunk.log(name), put);
  }
  const upgraded = await lake.trunk.log(name).at(1);
  const records = old.flatMap(({ manifest: { partition }, hiveFiles }) => {
    const manifest = upgraded.get(partition);
    return manifest?.data && manifest.kind === 'table' ? [oldHiveRecord(manifest, hiveFiles)] : [];
  });
  if (records.length > 0) await commitFirst(lake.trunk.hiveLog(name), records);
  await lake.trunk.oldManifests.remove(name);
}

/** Every asset is closed to releases that know only format 1 before any is upgraded. True if any was. */
export async function upgradeFormat1(resources: StepResources): Promise<boolean> {
  const { oldManifests } = resources.lake.trunk;
  const { old, marked } = await oldManifests.assets();
  const names = new Set([...resources.pipeline.assets.map(({ name }) => name), ...old]);
  await mapInGroups(
    [...names].filter((name) => !marked.has(name)),
    (name) => oldManifests.mark(name),
  );
  for (const name of old) await upgradeAsset(resources, name);
  return old.size > 0;
}
