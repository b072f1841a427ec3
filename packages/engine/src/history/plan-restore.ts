// Works out what a restore would change, and refuses one that would give wrong or lost rows.

import { isDeepStrictEqual } from 'node:util';
import {
  dataFilesOf,
  describeLayoutChange,
  firstAndMore,
  isExported,
  isInOldLayout,
  isPulled,
  keyColumnsOf,
  type Manifest,
  type Readable,
  type Scope,
  StarloomError,
  schemeOfAsset,
  withKnownKeys,
} from '@starloom/core';
import type { Head } from '@starloom/lake';
import { isUntouched } from '@starloom/planner';
import { isIntact } from '../common/data-files.ts';
import { storedForm } from '../common/stored-columns.ts';
import type { Workspace } from '../common/workspace.ts';
import { listInputFiles } from '../listing/input-files.ts';
import { exportsHive } from '../publish/hive/hive-listing.ts';
import { lakeAsOf, type Moment, manifestsAsOf, resolveMoment } from './as-of.ts';

/** A partition that differs. `past` is null if it did not exist, and `now` if it no longer does. */
export interface Difference {
  readonly partition: string | null;
  readonly past: Manifest | null;
  readonly now: Manifest | null;
}

export interface AssetRestore {
  readonly moment: Moment;
  readonly head: Head<Manifest>;
  /** False for an asset that only a `+` has selected. */
  readonly isNamed: boolean;
  readonly differences: readonly Difference[];
  /** The archived raw files whose rows only the present version has. */
  readonly lostFiles: readonly string[];
}

function refuse(asset: Readable, { when }: Moment, fault: string): never {
  throw new StarloomError('usage', `${asset.name} cannot be restored to ${when}: ${fault}`);
}

/** Old rows under today's definition would be read with the wrong columns. */
function hasOtherForm(asset: Readable, { data, patch, columns, partitionedBy, folders }: Manifest): boolean {
  // The source now reads files, and staging them would overlook the patch's records.
  if (patch && !isPulled(asset)) return true;
  const declared = columns?.filter(({ name }) => asset.kind === 'table' || !name.startsWith('_'));
  return data !== null && !isDeepStrictEqual({ columns: declared, partitionedBy, folders }, storedForm(asset));
}

/** The raw files whose rows the present version has, and the past one has not. */
export function stagedSince({ past, now }: Difference): string[] {
  const known = new Map(past?.rawFiles?.map((file) => [file.path, file]));
  return (now?.rawFiles ?? []).flatMap((file) => {
    const before = known.get(file.path);
    return before && isUntouched(before, file) ? [] : [file.path];
  });
}

async function findLostFiles(
  workspace: Workspace,
  asset: Readable,
  differences: readonly Difference[],
): Promise<string[]> {
  const newer = differences.flatMap((difference) =>
    stagedSince(difference).filter((path) => !difference.now?.leftOut?.includes(path)),
  );
  if (asset.kind !== 'source' || newer.length === 0) return [];
  const inInput = new Set((await listInputFiles(workspace, asset)).files.map(({ path }) => path));
  return newer.filter((path) => !inInput.has(path));
}

/** Whether a restore would give up pulled records that no later pull can bring back. */
function losesPulledRecords({ pipeline }: Workspace, asset: Readable, { past, now }: Difference): boolean {
  if (asset.kind !== 'source' || now?.kind !== 'pull') return false;
  // What an earlier restore brought back is in a version of its own.
  if (!now.ingest?.records || (now.restoredTo !== null && now.ingest.records <= (past?.ingest?.records ?? 0)))
    return false;
  const isMirror = typeof now.position?.database?.rows === 'number' && keyColumnsOf(asset).length > 0;
  const addsUp = asset.deletes ? asset.deletes === 'keep' : asset.cursor !== undefined && !isMirror;
  return addsUp || pipeline.slicingOf(asset).keepsCopies;
}

/** Null if the asset did not exist then. */
export async function planAssetRestore(
  workspace: Workspace,
  asset: Readable,
  scope: Scope,
): Promise<AssetRestore | null> {
  const { lake } = workspace;
  const moment = await resolveMoment(workspace, scope.selection.restoreTo ?? '');
  const head = await lake.head(asset.name);
  const manifests = await manifestsAsOf(lake, asset.name, moment);
  if (manifests === null) return null;
  const old = [...manifests, ...head.entries].filter((manifest) => isInOldLayout(asset, manifest));
  if (old.length > 0)
    refuse(
      asset,
      moment,
      `${describeLayoutChange(asset, old)}. Put the code back as it was, run it, and then restore.`,
    );

  const byKey = new Map(manifests.map((manifest) => [manifest.partition, manifest]));
  const contentOf = (manifest: Manifest | null) => (manifest?.data ? manifest.version : null);
  const keys = [...new Set([...byKey.keys(), ...head.entries.map(({ partition }) => partition)])];
  const { filter } = withKnownKeys(scope, () => keys);
  const differences = keys
    .filter((key) => filter?.(asset, key) !== 'out' && (asset.kind === 'source' || schemeOfAsset(asset).declares(key)))
    .map((partition) => ({ partition, past: byKey.get(partition) ?? null, now: head.get(partition) }))
    .filter(({ past, now }) => contentOf(past) !== contentOf(now));
  for (const { past } of differences) {
    if (past && hasOtherForm(asset, past))
      refuse(
        asset,
        moment,
        'it had other columns, folders or partitions then. Put those back as they were, and then restore.',
      );
    for (const file of past ? dataFilesOf(past) : []) {
      if (!(await isIntact(lake, file)))
        refuse(asset, moment, `${lake.store.uri}/${file.key} is missing or damaged. Choose another version.`);
    }
  }
  const lostFiles = await findLostFiles(workspace, asset, differences);
  if (lostFiles[0] !== undefined && !scope.selection.prune) {
    refuse(
      asset,
      moment,
      `it has since staged ${firstAndMore(lostFiles[0], lostFiles.length)}, of which the input has no copy. To give up those rows, add --prune.`,
    );
  }
  if (!scope.selection.prune && differences.some((difference) => losesPulledRecords(workspace, asset, difference))) {
    refuse(
      asset,
      moment,
      'it has since pulled records that the service may no longer have. To give up those records, add --prune.',
    );
  }
  const isNamed = scope.selection.assets?.some((term) => term.replace(/\+$/, '') === asset.name) ?? false;
  return { moment, head, isNamed, differences, lostFiles };
}

/** In dependency order. A sink is not restored: it goes stale, and the next run writes it. */
export function restoredAssets({ assets, selected }: Scope): Readable[] {
  return assets.filter((asset) => asset.kind !== 'sink').filter((asset) => selected.has(asset));
}

/** A restore that was cut off may have made its commit and not its export. */
async function lagsInExport(workspace: Workspace, asset: Readable): Promise<boolean> {
  if (asset.kind !== 'table' || !exportsHive(workspace, asset.name)) return false;
  const { head, exported } = await workspace.lake.state(asset.name);
  return [...head.entries, ...exported.entries].some(
    ({ partition }) => !isExported(head.get(partition), exported.get(partition)),
  );
}

/** Throws a usage error unless all of the selection can be restored. Gives the assets that differ, and the warnings. */
export async function checkRestore(
  workspace: Workspace,
  scope: Scope,
): Promise<{ assets: Readable[]; warnings: string[] }> {
  const { restoreTo = '', assets: named = [], fullRefresh } = scope.selection;
  const selected = restoredAssets(scope);
  if (named.length === 0 || selected.length === 0 || fullRefresh) {
    throw new StarloomError(
      'usage',
      'A restore names one or more sources or tables, and takes no full refresh. A sink follows its table.',
    );
  }
  await lakeAsOf(
    workspace.lake,
    selected.map(({ name }) => name),
    await resolveMoment(workspace, restoreTo),
  );
  const [assets, warnings]: [Readable[], string[]] = [[], []];
  for (const asset of selected) {
    const restore = await planAssetRestore(workspace, asset, scope);
    if (restore === null) warnings.push(`${asset.name} did not exist as of ${restoreTo}, and is left as it is.`);
    else if (restore.differences.length > 0 || (await lagsInExport(workspace, asset))) assets.push(asset);
  }
  return { assets, warnings };
}
