import type { Asset } from '../assets/asset.ts';
import type { Readable } from '../assets/table.ts';
import { type ForeignKey, foreignKeysOf, inputsOf, schemeOfAsset } from '../graph/edges.ts';
import { GRAINS, parsePeriod } from '../partitions/grains.ts';
import type { Window } from '../partitions/scheme.ts';
import { overlaps, type Span } from '../partitions/span.ts';
import type { Manifest, Slice } from '../records/manifest.ts';
import { isInOldLayout } from './old-layout.ts';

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

const { periods: DAYS } = GRAINS.day;

/** The slices that a span touches: those by the hour if it does not cover whole days, and the manifest has them. */
export function slicesIn({ slices, hourSlices }: Manifest, span: Span): [period: string, slice: Slice][] {
  const splitsDays = () => [span.startMs, span.endMs].some((timeMs) => DAYS.floor(timeMs) !== timeMs);
  return Object.entries(hourSlices !== null && splitsDays() ? hourSlices : slices).filter(([period]) => {
    const slice = parsePeriod(period);
    return slice !== null && overlaps(slice, span);
  });
}

// Each step looks through all of an input's manifests, and nearly all of them are far from its window.
const extents = new WeakMap<Manifest, Span>();

function extentOf(manifest: Manifest): Span {
  const known = extents.get(manifest);
  if (known) return known;
  const extent = { startMs: Infinity, endMs: -Infinity };
  for (const slice of Object.keys(manifest.slices).flatMap((period) => parsePeriod(period) ?? [])) {
    extent.startMs = Math.min(extent.startMs, slice.startMs);
    extent.endMs = Math.max(extent.endMs, slice.endMs);
  }
  extents.set(manifest, extent);
  return extent;
}

/** Those of an asset's manifests that have rows in a link's window. */
export function manifestsIn({ asset, window }: Link, manifests: readonly Manifest[]): Manifest[] {
  function isInWindow(manifest: Manifest): boolean {
    if (window.kind === 'all') return true;
    if (window.kind === 'partition') return manifest.partition === window.key;
    return overlaps(extentOf(manifest), window.span) && slicesIn(manifest, window.span).length > 0;
  }
  return manifests.filter((manifest) => isInWindow(manifest) && !isInOldLayout(asset, manifest));
}
