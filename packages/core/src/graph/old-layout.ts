// Partitions that were built before an asset was partitioned another way.

import type { Asset } from '../assets/asset.ts';
import { pullKeyOf } from '../assets/source.ts';
import { remembered } from '../common/remember.ts';
import type { Manifest } from '../manifests/manifest.ts';
import { NEW_KEYS } from '../partitions/found-keys.ts';
import { GRAINS, parsePeriod } from '../partitions/grains.ts';
import { UNDATED } from '../partitions/path-date.ts';
import { schemeOfAsset } from './edges.ts';
import { listingKeyOf } from './listing-step.ts';

type Stored = Pick<Manifest, 'partition' | 'pathValues'>;

export function isInOldLayout(asset: Asset, { partition: key, pathValues }: Stored): boolean {
  const scheme = schemeOfAsset(asset);
  if (scheme.periods) {
    if (scheme.isKey(key) || key === NEW_KEYS) return false;
    return !(asset.kind === 'source' && (key === UNDATED || key === pullKeyOf(asset) || key === listingKeyOf(asset)));
  }
  if (scheme.findsKeys && key !== null) {
    // Keys of another column are simply no longer found.
    const folders = Object.keys(pathValues).join();
    return folders !== '' && folders !== scheme.column && parsePeriod(key) !== null;
  }
  if (scheme.declares(key)) return false;
  if (key === null || scheme.column === null) return true;
  // A key that is not listed was either taken off the list, or is of another column or of time.
  const names = Object.keys(pathValues);
  return names.length > 0 ? names.join() !== scheme.column : parsePeriod(key) !== null;
}

const inOldLayout = remembered((manifests: readonly Manifest[]) =>
  remembered((asset: Asset): readonly Manifest[] => manifests.filter((manifest) => isInOldLayout(asset, manifest))),
);

export function oldPartitions(asset: Asset, manifests: readonly Manifest[]): readonly Manifest[] {
  return inOldLayout(manifests)(asset);
}

/** True while readers are still shown an old layout, so that a partition built now has to stay hidden. */
export function showsOldLayout(asset: Asset, manifests: readonly Manifest[]): boolean {
  return oldPartitions(asset, manifests).some(({ hidden }) => !hidden);
}

/** The partitions that readers are shown. */
export function visible(manifests: readonly Manifest[]): Manifest[] {
  return manifests.filter(({ hidden }) => !hidden);
}

function unitOf({ partition, pathValues }: Stored): string | null {
  if (partition === null) return null;
  const grain = Object.entries(GRAINS).find(([, { periods }]) => periods.bounds(partition))?.[0];
  return grain ?? Object.keys(pathValues)[0] ?? (partition === UNDATED ? 'time' : 'key');
}

/** Such as "sales was partitioned by day, and is now partitioned by month". */
export function describeLayoutChange(asset: Asset, [old]: readonly Stored[]): string {
  if (old === undefined) return `the Hive folders of ${asset.name} are still in an earlier layout`;
  const { periods, unit, column } = schemeOfAsset(asset);
  const say = (by: string | null) => (by === null ? 'not partitioned' : `partitioned by ${by}`);
  return `${asset.name} was ${say(unitOf(old))}, and is now ${say(periods ? unit : column)}`;
}
