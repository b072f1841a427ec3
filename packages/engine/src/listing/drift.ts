// Finds where the lake's files differ from its logs, after a crash or a change by hand.

import {
  type Asset,
  exportWaitsFor,
  firstAndMore,
  type HiveRecord,
  isExported,
  type Manifest,
  partitionOfHiveFile,
  type Table,
} from '@starloom/core';
import type { AssetState, Lake, Listed, StoredObject } from '@starloom/lake';
import type { Drift } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import { exportsHive, listHive } from '../publish/hive/hive-listing.ts';
import { dataFolderOf, ownFilesOf, wasOverwritten } from '../upgrade/old-files.ts';
import { digestErasures, erasuresOf } from './erasures.ts';

type ByPartition = Map<string | null, Drift>;
type Stored = ReadonlyMap<string, StoredObject>;

function describe(keys: readonly string[], verb: string): string | null {
  const [first] = keys;
  return first === undefined ? null : `${firstAndMore(first, keys.length)} ${verb}`;
}

async function listData(lake: Lake, manifests: readonly Manifest[]): Promise<Stored> {
  const folders = new Set(manifests.flatMap(ownFilesOf).map(({ key }) => dataFolderOf(key)));
  const lists = await Promise.all([...folders].map((folder) => lake.store.list(folder)));
  return new Map(lists.flat().map((file) => [file.key, file]));
}

function exportFault(manifest: Manifest | null, record: HiveRecord | null, listed: Listed): string | null {
  if (!isExported(manifest, record)) return 'its Hive folder is out of date';
  const wrong = (record?.files ?? []).filter(({ key, stamp }) => listed.get(key) !== stamp).map(({ key }) => key);
  const missing = wrong.filter((key) => !listed.has(key));
  return describe(missing, 'went missing from the lake') ?? describe(wrong, 'changed in the lake');
}

async function hiveDrift(
  lake: Lake,
  table: Table,
  { head, exported }: AssetState,
  stored: Stored,
): Promise<ByPartition> {
  const listed = await listHive(lake, `${table.name}/`, Boolean(table.writeFiles));
  const expected = new Set(exported.entries.flatMap(({ files }) => files.map(({ key }) => key)));
  const unrecorded = new Map<string | null, string[]>();
  for (const key of listed.keys()) {
    const partition = expected.has(key) || table.writeFiles ? undefined : partitionOfHiveFile(table, key);
    if (partition !== undefined && !unrecorded.get(partition)?.push(key)) unrecorded.set(partition, [key]);
  }

  const isHeld = exportWaitsFor(head.entries) !== null;
  const known = [...head.entries, ...exported.entries].map(({ partition }) => partition);
  const drift: ByPartition = new Map();
  for (const partition of new Set([...known, ...unrecorded.keys()])) {
    const [manifest, record] = [head.get(partition), exported.get(partition)];
    const reason =
      exportFault(manifest, record, listed) ?? describe(unrecorded.get(partition) ?? [], 'appeared in the lake');
    if (reason === null) continue;
    if (lake.store.isLocal && isExported(manifest, record) && wasOverwritten(manifest, record, listed, stored))
      drift.set(partition, { kind: 'data', reason });
    else if (!isHeld) drift.set(partition, { kind: manifest || record ? 'export' : 'unrecorded', reason });
  }
  return drift;
}

export async function findDrift(workspace: Workspace, asset: Asset, state: AssetState): Promise<ByPartition> {
  const { lake } = workspace;
  const stored = await listData(lake, state.head.entries);
  const drift: ByPartition =
    asset.kind === 'table' && exportsHive(workspace, asset.name)
      ? await hiveDrift(lake, asset, state, stored)
      : new Map();
  const erasures = asset.kind === 'source' ? digestErasures(await erasuresOf(workspace, asset)) : null;
  for (const manifest of state.head.entries) {
    if (manifest.data && erasures !== null && manifest.erasures !== erasures)
      drift.set(manifest.partition, { kind: 'data', reason: 'records were erased from the source' });
    const isLost = ownFilesOf(manifest).some(({ key, bytes }) => stored.get(key)?.bytes !== bytes);
    if (isLost)
      drift.set(manifest.partition, { kind: 'data', reason: 'its data file was deleted or changed in the lake' });
  }
  return drift;
}
