// Whether a table has a partition, which goes by the rows of its inputs.

import type { Asset, Manifest, Readable } from '@starloom/core';
import {
  compareText,
  extentOf,
  formatCount,
  hasStart,
  isInOldLayout,
  isSplit,
  keySlicer,
  MAX_FOUND_KEYS,
  MAX_KEY_BYTES,
  NEW_KEYS,
  overlaps,
  remembered,
  type Span,
  schemeOfAsset,
  shapeOf,
} from '@starloom/core';
import { isNewKeys, keysIn } from './partition-keys.ts';
import { hasRowsIn, sliceSpans } from './slices.ts';
import { type Reading, windowOn } from './window.ts';

/** The instants from an input's first rows to its last. */
function extentOfRows(reader: Asset, asset: Readable, all: readonly Manifest[]): Span {
  const { calendar, exampleKey } = schemeOfAsset(reader);
  const window = windowOn(reader, exampleKey, asset);
  const current = all.filter((manifest) => !isInOldLayout(asset, manifest));
  const values = extentOf(window.kind === 'span' ? current.flatMap((manifest) => sliceSpans(manifest, window)) : []);
  const { scheme, typeOf } = shapeOf(asset);
  return calendar && values.startMs < values.endMs ? calendar.instantsOf(values, typeOf(scheme.column)) : values;
}

/** Each of a table's partitions asks the same of one version of an input. */
function forEachReader<Value>(find: (reader: Asset, input: Readable, all: readonly Manifest[]) => Value) {
  const known = remembered((all: readonly Manifest[]) =>
    remembered((input: Readable) => remembered((reader: Asset) => find(reader, input, all))),
  );
  return (reader: Asset, { asset, all }: Reading) => known(all)(asset)(reader);
}

const extentOfInput = forEachReader(extentOfRows);

/** Null unless the table fills the periods between its inputs' rows. */
function filledSpan(table: Asset, leading: readonly Reading[], nowMs: number): Span | null {
  const { calendar } = schemeOfAsset(table);
  if (!calendar?.fills || leading.length === 0) return null;
  const spans = leading.map((reading) => extentOfInput(table, reading));
  return calendar.filled(extentOf(spans), nowMs);
}

const keysOfInput = forEachReader((table, input, all) => [
  ...new Set(all.flatMap((manifest) => keysIn(table, input, manifest.partition, manifest) ?? [])),
]);

/** Its listed keys, or those that its inputs are known to have. */
export function keysOfTable(table: Asset, readings: readonly Reading[]): readonly string[] {
  const { findsKeys, listedKeys } = schemeOfAsset(table);
  if (!findsKeys) return listedKeys;
  return readings.filter(({ leads }) => leads).flatMap((reading) => keysOfInput(table, reading));
}

const periodsOfInput = forEachReader((table, input, all) => {
  const { periods, calendar, exampleKey, declares } = schemeOfAsset(table);
  const [window, { scheme, typeOf }] = [windowOn(table, exampleKey, input), shapeOf(input)];
  const current = all.filter((manifest) => !isInOldLayout(input, manifest));
  const spans = window.kind === 'span' ? current.flatMap((manifest) => sliceSpans(manifest, window)) : [];
  const keys = spans.flatMap(
    (span) => (calendar && periods?.keysIn(calendar.instantsOf(span, typeOf(scheme.column)))) ?? [],
  );
  return keys.filter(declares).sort(compareText).slice(0, 1);
});

/** The partition that answers for what belongs to no other: the first that the inputs, or else the lake, give the table. */
export function firstPartition(
  table: Asset,
  readings: readonly Reading[],
  published: readonly Manifest[],
): string | null {
  const { periods, declares } = schemeOfAsset(table);
  const leading = readings.filter(({ leads }) => leads);
  const planned = periods ? leading.flatMap((reading) => periodsOfInput(table, reading)) : keysOfTable(table, readings);
  const known =
    planned.length > 0 ? planned : published.flatMap(({ partition }) => (declares(partition) && partition) || []);
  return (
    known.reduce<string | null>((first, key) => (first === null || compareText(key, first) < 0 ? key : first), null) ??
    NEW_KEYS
  );
}

function keysFault(table: Asset, leading: readonly Reading[]): string | null {
  const column = schemeOfAsset(table).column ?? '';
  const { name } = keySlicer(column);
  const keys = new Set<string>();
  for (const { asset, manifests } of leading) {
    const found = manifests.map((manifest) => keysIn(table, asset, manifest.partition, manifest));
    for (const key of found.flat()) if (key !== null) keys.add(key);
    if (keys.size > MAX_FOUND_KEYS || manifests.some(({ cuts }) => cuts?.[name] === null)) {
      return `${column} has over ${formatCount(MAX_FOUND_KEYS)} values in ${asset.name}, or one of over ${MAX_KEY_BYTES} bytes, which are the limits for partitions. Use a column with fewer, such as a tenant or a region.`;
    }
    if (found.includes(null)) return `The values of ${column} have yet to be read from all of ${asset.name}.`;
  }
  return null;
}

/** Why the partitions that a table should have cannot all be built. The step of this one fails with it. */
export function partitionsFault(table: Asset, key: string | null, readings: readonly Reading[], nowMs: number) {
  const leading = readings.filter(({ leads }) => leads);
  if (table.kind === 'table' && isNewKeys(table, key) && schemeOfAsset(table).findsKeys)
    return keysFault(table, leading);
  const filled = filledSpan(table, leading, nowMs);
  return filled && (schemeOfAsset(table).calendar?.fillFault(filled) ?? null);
}

/** Whether it is a listed key, or one of the periods that a `start` gives a table. */
function isDeclaredByItself(table: Asset, key: string | null, nowMs: number): boolean {
  const { listedKeys, bounds, calendar } = schemeOfAsset(table);
  const period = hasStart(table) ? bounds(key) : null;
  return (
    listedKeys.length > 0 || (period !== null && (calendar?.buildsCurrent ? period.startMs : period.endMs) <= nowMs)
  );
}

/** True when a partition exists only by its inputs' rows, and they hold none for it. */
export function hasNoInput(
  asset: Asset,
  key: string | null,
  readings: readonly Reading[],
  nowMs = Date.now(),
): boolean {
  if (asset.kind === 'sink') return readings.every(({ manifests }) => manifests.length === 0);
  if (isNewKeys(asset, key)) return true;
  const leading = readings.filter(({ leads }) => leads);
  const { bounds, calendar } = schemeOfAsset(asset);
  const [own, filled] = [bounds(key), filledSpan(asset, leading, nowMs)];
  if (own && filled && calendar?.fillFault(filled) === null) return !overlaps(own, filled);
  if (isSplit(asset) && leading.length === 0) return !isDeclaredByItself(asset, key, nowMs);
  // Rows that only a look-back or a look-ahead reaches do not make a period exist.
  return (
    leading.length > 0 &&
    leading.every((reading) => {
      const window = windowOn(asset, key, reading.asset);
      return !reading.manifests.some((manifest) => hasRowsIn(manifest, window));
    })
  );
}
