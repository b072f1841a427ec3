import type { Asset } from '../assets/asset.ts';
import { StarloomError } from '../common/errors.ts';
import type { Config } from '../config/config.ts';
import { definitionError } from './definition-error.ts';
import { upstreamOf } from './edges.ts';

function isAsset(value: Config['assets'][number] | undefined): value is Asset {
  return ['source', 'table', 'sink'].includes(value?.kind ?? '');
}

/** The listed assets and all that they need, each after its upstream. */
export function inDependencyOrder(listed: Config['assets']): Asset[] {
  const ordered = new Map<string, Asset>();

  function visit(asset: Asset, trail: readonly Asset[]): void {
    if (trail.includes(asset)) {
      const cycle = [...trail.slice(trail.indexOf(asset)), asset].map(({ name }) => name).join(' → ');
      throw definitionError(asset, `it is made from itself (${cycle}). Break the cycle.`);
    }
    // Names that differ by case alone are one name to SQL and to some file systems.
    const name = String(asset.name).toLowerCase();
    if (ordered.get(name) === asset) return;
    const upstream = asset.kind === 'sink' ? [asset.from] : upstreamOf(asset);
    for (const other of upstream) {
      if (!isAsset(other)) {
        throw definitionError(
          asset,
          'something in its `from` is no asset. If two files import each other, break that cycle.',
        );
      }
      visit(other, [...trail, asset]);
    }
    if (ordered.has(name)) throw definitionError(asset, 'another asset has the same name. Rename one.');
    ordered.set(name, asset);
  }

  if (!Array.isArray(listed) || !listed.every((item) => isAsset(item) || item?.kind === 'view')) {
    throw new StarloomError('usage', "The config's `assets` must be a list of sources, tables, views or sinks.");
  }
  for (const asset of listed.filter(isAsset)) visit(asset, []);
  return [...ordered.values()];
}
