import type { Asset } from '../assets/asset.ts';
import type { Readable } from '../assets/table.ts';
import { type ForeignKey, foreignKeysOf, inputsOf, schemeOfAsset } from '../graph/edges.ts';
import { parsePeriod } from '../partitions/grains.ts';
import { UNDATED } from '../partitions/path-date.ts';
import type { Window } from '../partitions/scheme.ts';
import { overlaps, type Span } from '../partitions/span.ts';
import type { Manifest, Slice } from '../records/manifest.ts';

/** A foreign key orders two assets and is checked, but is no part of the fingerprint. */
export type LinkRole = 'input' | 'lastGood' | 'reference';

export interface Link {
  /** The input's alias, or the foreign key's column. */
  readonly name: string;
  readonly role: LinkRole;
  readonly asset: Readable;
  readonly window: Window;
}

function windowOn(reader: Asset, key: string | null, other: Readable, lookBack: number): Window {
  if (reader.kind === 'sink') return { kind: 'partition', key };
  return schemeOfAsset(reader).window(key, schemeOfAsset(other), lookBack);
}

function referenceWindow(reader: Asset, key: string | null, { column, table, targetColumn }: ForeignKey): Window {
  const aligned = schemeOfAsset(reader).column === column && schemeOfAsset(table).column === targetColumn;
  return aligned ? windowOn(reader, key, table, 0) : { kind: 'all' };
}

/** How one partition maps onto its inputs and the tables it refers to. */
export function linksOf(asset: Asset, key: string | null): Link[] {
  return [
    ...inputsOf(asset).map(
      (given): Link => ({
        name: given.alias,
        role: given.lastGood ? 'lastGood' : 'input',
        asset: given.asset,
        window: windowOn(asset, key, given.asset, given.lookBack),
      }),
    ),
    ...foreignKeysOf(asset).map(
      (foreign): Link => ({
        name: foreign.column,
        role: 'reference',
        asset: foreign.table,
        window: referenceWindow(asset, key, foreign),
      }),
    ),
  ];
}

export function slicesIn(manifest: Manifest, span: Span): [period: string, slice: Slice][] {
  return Object.entries(manifest.slices).filter(([period]) => {
    const slice = parsePeriod(period);
    return slice !== null && overlaps(slice, span);
  });
}

/** False for a partition left from before the asset was partitioned another way. */
export function fitsPartitions(asset: Asset, key: string | null): boolean {
  const scheme = schemeOfAsset(asset);
  if (scheme.periods) return scheme.isKey(key) || (asset.kind === 'source' && key === UNDATED);
  // Any text can be a key, but one that is not listed and names a period was left by partitions by time.
  return scheme.declares(key) || (key !== null && scheme.isKey(key) && parsePeriod(key) === null);
}

/** Those of an asset's manifests that have rows in a link's window. */
export function manifestsIn({ asset, window }: Link, manifests: readonly Manifest[]): Manifest[] {
  return manifests.filter((manifest) => {
    if (window.kind === 'partition') return manifest.partition === window.key;
    if (!fitsPartitions(asset, manifest.partition)) return false;
    return window.kind === 'all' || slicesIn(manifest, window.span).length > 0;
  });
}
