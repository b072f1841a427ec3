import type { Asset, Manifest, Readable, Span } from '@starloom/core';
import {
  foundKeyOf,
  hasStart,
  leadingInputsOf,
  listingKeyOf,
  NEW_KEYS,
  parsePeriod,
  pullKeyOf,
  schemeOfAsset,
  shapeOf,
  valuesOfPeriod,
} from '@starloom/core';
import type { Facts } from './facts.ts';
import { storedSlices } from './slices.ts';
import { windowOn } from './window.ts';

interface Known {
  readonly partition: string | null;
  readonly manifest: Manifest | null;
}

/** The instants that an input's partition bears on: the period in its name, and those that its rows last fell in. */
export function spansTouched(reader: Asset, input: Readable, { partition, manifest }: Known): Span[] {
  const { calendar } = schemeOfAsset(reader);
  const { scheme, typeOf } = shapeOf(input);
  return [valuesOfPeriod(input, partition), ...Object.keys(manifest?.slices ?? {}).map(parsePeriod)]
    .filter((span) => span !== null)
    .map((span) => calendar?.instantsOf(span, typeOf(scheme.column)) ?? span);
}

/** The reader's keys that an input's partition has rows of. Null if its manifest does not tell. */
export function keysIn(reader: Asset, input: Readable, partition: string | null, manifest: Manifest | null) {
  const window = windowOn(reader, schemeOfAsset(reader).exampleKey, input);
  const { valueOfKey } = schemeOfAsset(input);
  if (isNewKeys(input, partition)) return [];
  if (window.kind !== 'key') return partition === null ? [] : [foundKeyOf(valueOfKey(partition))];
  if (!manifest?.rows) return [];
  const slices = storedSlices(manifest, window.slicer);
  return slices && Object.keys(slices);
}

/** False for a key that has been taken off a table's list, or a period outside its `start` and `end`. */
export function isDeclared(asset: Asset, key: string | null): boolean {
  return asset.kind !== 'table' || isNewKeys(asset, key) || schemeOfAsset(asset).declares(key);
}

/** The key that stands in a plan for the partitions which are not known yet. */
export function isNewKeys(asset: Asset, key: string | null): boolean {
  return key === NEW_KEYS && schemeOfAsset(asset).listedKeys.length === 0;
}

/** The partitions that an asset has, or may have once its inputs are built. */
export function possibleKeys(
  asset: Asset,
  facts: Facts,
  knownOf: (asset: Asset) => readonly Known[],
): (string | null)[] {
  if (asset.kind === 'sink') return knownOf(asset.from).map(({ partition }) => partition);
  const pullKey = pullKeyOf(asset);
  if (pullKey !== undefined) return [pullKey];
  if (facts.unlisted?.has(asset.name)) return [listingKeyOf(asset) ?? null];
  if (asset.kind === 'source' && asset.partitions) return [...(facts.raw.get(asset.name)?.keys() ?? [])];
  const leading = leadingInputsOf(asset).map((given) => given.asset);
  const fromEach = <Item>(find: (input: Readable, known: Known) => readonly Item[]) =>
    leading.flatMap((input) => knownOf(input).flatMap((known) => find(input, known)));
  return schemeOfAsset(asset).keys({
    nowMs: facts.nowMs,
    inputSpans: () =>
      leading.length === 0 && hasStart(asset) ? null : fromEach((input, known) => spansTouched(asset, input, known)),
    inputKeys: () => fromEach((input, { partition, manifest }) => keysIn(asset, input, partition, manifest) ?? []),
  });
}
