import { type Asset, hasFunction, inputsOf, operationsOf, type Pipeline, resolveScope } from '@starloom/core';

/** A function with no input reads something that Starloom cannot see, and only a new period would call it again. */
function isBuiltOnce(asset: Asset): boolean {
  if (asset.kind !== 'table' || !hasFunction(asset) || inputsOf(asset).length > 0) return false;
  return asset.partitions?.kind !== 'time';
}

/** For the tables that a schedule seems to keep up to date, and would build only once. */
export function neverStaleWarnings(pipeline: Pipeline): string[] {
  const candidates = pipeline.assets.filter(isBuiltOnce);
  if (candidates.length === 0) return [];
  const schedules = operationsOf(pipeline.config).schedules.map(({ name, selection }) => ({
    name,
    ...resolveScope(pipeline, selection),
  }));
  return candidates.flatMap((asset) => {
    const covering = schedules.find(({ assets, excluded }) => assets.includes(asset) && !excluded.has(asset));
    if (!covering || schedules.some(({ selection, selected }) => selection.fullRefresh && selected.has(asset)))
      return [];
    return `The schedule ${covering.name} builds ${asset.name} only once: it has no input and no periods, so it never becomes stale. If it reads a service, give it a schedule with fullRefresh: true, or make it a source with pull.`;
  });
}
