// What the lake says of an asset as a whole.

import { type Asset, type CurrentState, dataType, type Manifest, parsePeriod, schemeOfAsset } from '@starloom/core';

/** The end of its newest period with rows, or without periods its last change. A row dated in the future does not count. */
function dataAsOf(asset: Asset, manifests: readonly Manifest[], nowMs: number): number {
  const { periods, bounds } = schemeOfAsset(asset);
  if (periods === null) return manifests.reduce((last, one) => Math.max(last, one.changedAt ?? one.builtAt), 0);
  const endOf = (period: string) => bounds(periods.keyAt((parsePeriod(period)?.endMs ?? 0) - 1));
  // A source's rows may be of any period, whatever their files are called.
  const spans = manifests.flatMap(({ partition, slices, rows }) => {
    if (asset.kind !== 'source') return rows > 0 ? [bounds(partition)] : [];
    const isUtc = schemeOfAsset(asset).calendar?.timeZone === 'UTC';
    return Object.keys(slices).map((period) => (isUtc ? endOf(period) : parsePeriod(period)));
  });
  return spans.reduce((last, span) => (span && span.startMs <= nowMs ? Math.max(last, span.endMs) : last), 0);
}

type Cursor = NonNullable<Manifest['cursor']>;

/** Null if the source has no cursor, or if some of its rows were pulled by another. */
export function highestCursor(asset: Asset, manifests: readonly Manifest[]): Cursor | null {
  if (asset.kind !== 'source' || asset.cursor === undefined) return null;
  const type = asset.columns[asset.cursor]?.spec.type;
  const cursors = manifests.filter(({ rows }) => rows > 0).map(({ cursor }) => cursor);
  if (cursors.some((cursor) => cursor?.column !== asset.cursor || cursor?.type !== type)) return null;
  const { rank = String } = (type && dataType(type).cursor) ?? {};
  return cursors.reduce<Cursor | null>(
    (highest, cursor) =>
      cursor?.value != null && (highest?.value == null || rank(cursor.value) > rank(highest.value)) ? cursor : highest,
    null,
  );
}

export function currentState(asset: Asset, manifests: readonly Manifest[], nowMs: number): CurrentState {
  const isJudged = asset.freshness !== undefined && manifests.length > 0;
  return {
    dataAsOf: isJudged ? dataAsOf(asset, manifests, nowMs) : null,
    cursor: highestCursor(asset, manifests)?.value ?? null,
  };
}
