// Finds assets by part of a name, or by the words that select them in a command.
import { type AssetDescription, isStarloomError, selectAssets, selectable, upstreamNames } from '@starloom/core';

/** In dependency order. A word that selects nothing is no mistake here, since it may be half typed. */
export function findAssets(assets: readonly AssetDescription[], search = ''): readonly AssetDescription[] {
  const text = search.trim();
  if (text === '') return assets;
  if (!/[:*?+]/.test(text)) return assets.filter(({ name }) => name.toLowerCase().includes(text.toLowerCase()));
  try {
    const names = selectAssets(selectable(assets), [text]);
    return assets.filter(({ name }) => names.has(name));
  } catch (error) {
    if (isStarloomError(error)) return [];
    throw error;
  }
}

/** The names within `depth` steps of an asset, each way. Its own is in both. */
export function relativesOf(assets: readonly AssetDescription[], name: string, depth = Infinity) {
  const edges = assets.flatMap((asset) => upstreamNames(asset).map((from) => ({ from, to: asset.name })));
  function reach(near: 'from' | 'to', far: 'from' | 'to'): Set<string> {
    const found = new Set([name]);
    for (let step = 0; step < depth; step++) {
      const next = edges.filter((edge) => found.has(edge[near]) && !found.has(edge[far]));
      if (next.length === 0) break;
      for (const edge of next) found.add(edge[far]);
    }
    return found;
  }
  return { upstream: reach('to', 'from'), downstream: reach('from', 'to') };
}

export function neighbours(assets: readonly AssetDescription[], name: string, depth: number): AssetDescription[] {
  const { upstream, downstream } = relativesOf(assets, name, depth);
  return assets.filter((asset) => upstream.has(asset.name) || downstream.has(asset.name));
}
