// What one partition reads of the assets that it is made from.
import type { Asset, Manifest, Reach, Readable, Window } from '@starloom/core';
import {
  type ForeignKey,
  foreignKeysOf,
  inputsOf,
  isInOldLayout,
  leadingInputsOf,
  schemeOfAsset,
  shapeOf,
} from '@starloom/core';
import { hasRowsIn, manifestsNear } from './slices.ts';

/** A foreign key orders two assets and is checked, but is no part of the fingerprint. */
export type LinkRole = 'input' | 'lastGood' | 'reference';

export interface Link {
  /** The input's alias, or the foreign key's column. */
  readonly name: string;
  readonly role: LinkRole;
  readonly asset: Readable;
  readonly window: Window;
  /** Its rows say which partitions the reader has. */
  readonly leads?: boolean;
}

/** A link, with the published partitions that it reaches. */
export interface Reading extends Link {
  readonly manifests: readonly Manifest[];
  /** All that the asset has. */
  readonly all: readonly Manifest[];
}

const ALL: Window = { kind: 'all' };

/** Without `reach`, just the partition's own period or key. */
export function windowOn(
  reader: Asset,
  key: string | null,
  other: Readable,
  reach: Reach = { lookBack: 0, lookAhead: 0 },
): Window {
  if (reader.kind === 'sink') return { kind: 'partition', key };
  return schemeOfAsset(reader).window(key, shapeOf(other), reach);
}

function referenceWindow(reader: Asset, key: string | null, { column, table, targetColumn }: ForeignKey): Window {
  const aligned = schemeOfAsset(reader).column === column && schemeOfAsset(table).column === targetColumn;
  const window = aligned ? windowOn(reader, key, table) : ALL;
  return window.kind === 'key' ? ALL : window;
}

function previousLinks(asset: Asset, key: string | null): Link[] {
  if (asset.kind !== 'table' || !asset.previousAs) return [];
  const { periods, bounds, declares } = schemeOfAsset(asset);
  const startMs = bounds(key)?.startMs;
  const before = periods && startMs !== undefined ? periods.keyAt(startMs - 1) : null;
  const window: Window = { kind: 'partition', key: declares(before) ? before : null };
  return asset.previousAs.map((name) => ({ name, role: 'input', asset, window }));
}

/** How one partition maps onto its inputs and the tables it refers to. */
export function linksOf(asset: Asset, key: string | null): Link[] {
  const leading = leadingInputsOf(asset).map(({ alias }) => alias);
  return [
    ...inputsOf(asset).map(
      (given): Link => ({
        name: given.alias,
        role: given.lastGood ? 'lastGood' : 'input',
        asset: given.asset,
        window: given.whole ? ALL : windowOn(asset, key, given.asset, given),
        leads: leading.includes(given.alias),
      }),
    ),
    ...previousLinks(asset, key),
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

/** `near` may leave out those of the asset's manifests that are known to be outside the window. */
export function readingOf(link: Link, all: readonly Manifest[], near = manifestsNear(all, link.window)): Reading {
  const manifests = near.filter((manifest) => hasRowsIn(manifest, link.window) && !isInOldLayout(link.asset, manifest));
  return { manifests, all, ...link };
}
