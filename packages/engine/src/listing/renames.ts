// Finds the assets whose data is still under an earlier name.
import type { Asset, Manifest } from '@starloom/core';
import type { Head } from '@starloom/lake';
import type { Workspace } from '../common/workspace.ts';
import { isUnder } from './input-files.ts';

export interface Rename {
  readonly from: string;
  /** The log of that name. */
  readonly head: Head<Manifest>;
}

/** Where the data of this name is now, unless that is an asset of the pipeline. */
async function follow({ lake, pipeline }: Workspace, start: string): Promise<Rename | null> {
  const passed = new Set(pipeline.assets.map(({ name }) => name));
  for (let from: string | null = start; from !== null && !passed.has(from); ) {
    passed.add(from);
    const head: Head<Manifest> = await lake.head(from);
    if (head.entries.length > 0) return { from, head };
    from = head.renamedTo;
  }
  return null;
}

/** Null if they are all empty, and so do not tell. */
export function kindOfManifests(manifests: readonly Manifest[]): Asset['kind'] | null {
  const kind = manifests.find(({ data, rows }) => data !== null || rows > 0)?.kind ?? null;
  return kind === 'files' || kind === 'pull' ? 'source' : kind;
}

/** False for a new asset that merely has a name which another once had. */
function resembles(asset: Asset, manifests: readonly Manifest[]): boolean {
  if ((kindOfManifests(manifests) ?? asset.kind) !== asset.kind) return false;
  if (asset.kind === 'source' && !asset.pull)
    return manifests.some(({ rawFiles }) => rawFiles?.some(({ path }) => isUnder(asset, path)));
  return asset.kind === 'sink' || manifests.some(({ columns }) => columns?.some(({ name }) => name in asset.columns));
}

/** An asset whose own log ends in a rename takes its data back, so that reverting the code undoes a rename. */
export async function findRename(workspace: Workspace, asset: Asset, own: Head<Manifest>): Promise<Rename | null> {
  const isClaimed = (name: string) => name !== asset.was && workspace.pipeline.assets.some(({ was }) => was === name);
  const undone = own.renamedTo === null || isClaimed(own.renamedTo) ? null : await follow(workspace, own.renamedTo);
  if (undone && resembles(asset, undone.head.entries)) return undone;
  return asset.was === undefined ? null : follow(workspace, asset.was);
}

export function rawFilesOnlyIn(one: Manifest, other: Manifest): string[] {
  const shared = new Set(other.rawFiles?.map(({ path }) => path));
  return (one.rawFiles ?? []).map(({ path }) => path).filter((path) => !shared.has(path));
}

/** The partitions to take over. The new name has some of its own if it was run before it was given `was`. */
export function partitionsToAdopt(asset: Asset, own: Head<Manifest>, { head }: Rename): Manifest[] {
  const isBetter = (old: Manifest) => {
    const current = own.get(old.partition);
    return current === null || rawFilesOnlyIn(old, current).length > 0 || old.builtAt > current.builtAt;
  };
  return head.entries.filter(isBetter).map((old) => ({ ...old, asset: asset.name }));
}
