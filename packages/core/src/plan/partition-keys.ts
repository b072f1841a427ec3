import type { Asset } from '../assets/asset.ts';
import { inputsOf, schemeOfAsset } from '../graph/edges.ts';
import { parsePeriod } from '../partitions/grains.ts';
import type { Span } from '../partitions/span.ts';
import type { Manifest } from '../records/manifest.ts';
import type { Facts } from './facts.ts';

interface Known {
  readonly asset: Asset;
  readonly partition: string | null;
  readonly manifest: Manifest | null;
}

/** The times that a partition bears on: the period in its name, and those that its rows last fell in. */
export function spansTouched({ asset, partition, manifest }: Known): Span[] {
  const slices = Object.keys(manifest?.slices ?? {}).map(parsePeriod);
  return [schemeOfAsset(asset).bounds(partition), ...slices].filter((span) => span !== null);
}

/** False for a key that has been taken off a table's list, or a period outside its `start` and `end`. */
export function isDeclared(asset: Asset, key: string | null): boolean {
  return asset.kind !== 'table' || schemeOfAsset(asset).declares(key);
}

/** The partitions that an asset has, or may have once its inputs are built. */
export function possibleKeys(
  asset: Asset,
  facts: Facts,
  knownOf: (asset: Asset) => readonly Known[],
): (string | null)[] {
  if (asset.kind === 'sink') return knownOf(asset.from).map(({ partition }) => partition);
  if (asset.kind === 'source' && asset.partitions) return [...(facts.raw.get(asset.name)?.keys() ?? [])];
  return schemeOfAsset(asset).keys({
    nowMs: facts.nowMs,
    inputSpans() {
      const timed = inputsOf(asset).filter((given) => schemeOfAsset(given.asset).periods);
      return timed.length === 0 ? null : timed.flatMap((given) => knownOf(given.asset).flatMap(spansTouched));
    },
  });
}
