// What a listing says of each asset as a whole.
import { type Asset, type CurrentState, inputsOf } from '@starloom/core';
import { currentState } from '@starloom/planner';
import type { LakeFacts } from './listing.ts';

export interface AssetStates {
  readonly current: ReadonlyMap<string, CurrentState>;
  /** By source: whether it has lost all of its raw files. Left out if they cannot be listed, or it never had any. */
  readonly isEmpty: ReadonlyMap<string, boolean>;
}

/** `assets` are in dependency order. */
export function assetStates(assets: readonly Asset[], { manifests, hasFiles }: LakeFacts): AssetStates {
  const [current, isEmpty] = [new Map<string, CurrentState>(), new Map<string, boolean>()];
  /** The sources that never had a file, and what is made from those alone. */
  const withoutInput = new Set<Asset>();
  for (const asset of assets) {
    const own = manifests.get(asset.name) ?? [];
    const has = hasFiles.get(asset.name);
    if (has === false && !own.some(({ rawFiles }) => rawFiles?.length)) withoutInput.add(asset);
    else if (has !== undefined) isEmpty.set(asset.name, !has);
    const inputs = inputsOf(asset);
    if (inputs.length > 0 && inputs.every((given) => withoutInput.has(given.asset))) withoutInput.add(asset);
    const state = currentState(asset, own, Date.now());
    current.set(asset.name, asset.freshness && withoutInput.has(asset) ? { ...state, dataAsOf: 0 } : state);
  }
  return { current, isEmpty };
}
