import type { AssetDescription } from '@starloom/core';

export function ownersOf(assets: readonly AssetDescription[], names: readonly string[]): string[] {
  const named = new Set(names);
  return [...new Set(assets.flatMap(({ name, owner }) => (owner && named.has(name) ? [owner] : [])))].sort();
}
