// Which of a manifest's rows lie in a window, as far as its slices tell.

import type { Manifest, Slice, Slicer, Slices, Window } from '@starloom/core';
import { extentOf, GRAINS, overlaps, parsePeriod, remembered, type Span } from '@starloom/core';

export type SpanWindow = Window & { readonly kind: 'span' };

const { periods: DAYS } = GRAINS.day;

/** Null if the manifest is not sliced that way. */
export function storedSlices(manifest: Manifest, { name }: Slicer): Slices | null {
  return manifest.cuts?.[name] ?? null;
}

/** The finest slices that suit a window: those of its zone, or those by the hour if it does not cover whole days. */
export function slicesFor(manifest: Manifest, { span, slicer }: SpanWindow): [Slices, (period: string) => Span | null] {
  const zoned = slicer && storedSlices(manifest, slicer);
  if (zoned) return [zoned, slicer.periods.bounds];
  const { slices, hourSlices } = manifest;
  const splitsDays = () => [span.startMs, span.endMs].some((timeMs) => DAYS.floor(timeMs) !== timeMs);
  return [hourSlices !== null && splitsDays() ? hourSlices : slices, parsePeriod];
}

export function slicesIn(manifest: Manifest, window: SpanWindow): [period: string, slice: Slice][] {
  const [slices, spanOf] = slicesFor(manifest, window);
  return Object.entries(slices).filter(([period]) => {
    const slice = spanOf(period);
    return slice !== null && overlaps(slice, window.span);
  });
}

/** The spans of all its slices of the kind that suits a window. */
export function sliceSpans(manifest: Manifest, window: SpanWindow): Span[] {
  const [slices, spanOf] = slicesFor(manifest, window);
  return Object.keys(slices).flatMap((period) => spanOf(period) ?? []);
}

const extentOfSlices = remembered(({ slices }: Manifest) =>
  extentOf(Object.keys(slices).flatMap((period) => parsePeriod(period) ?? [])),
);

/** For each position, the latest end of the rows up to it, and the earliest start of those from it on. Both only rise. */
const reachesOf = remembered((all: readonly Manifest[]) => {
  const extents = all.map(extentOfSlices);
  const [ends, starts]: [number[], number[]] = [[], []];
  for (const { endMs } of extents) ends.push(Math.max(endMs, ends.at(-1) ?? endMs));
  for (const { startMs } of extents.reverse()) starts.push(Math.min(startMs, starts.at(-1) ?? startMs));
  return { ends, starts: starts.reverse() };
});

/** How many of some rising numbers are under a limit. */
function countUnder(rising: readonly number[], limit: number): number {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((rising[middle] ?? limit) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

const byKey = remembered(
  (all: readonly Manifest[]) => new Map(all.map((manifest) => [manifest.partition, [manifest]])),
);

/** Leaves out quickly most of the manifests that have no rows in a window, which for each step is nearly all. */
export function manifestsNear(all: readonly Manifest[], window: Window): readonly Manifest[] {
  if (window.kind === 'partition') return byKey(all).get(window.key) ?? [];
  if (window.kind !== 'span') return all;
  const { ends, starts } = reachesOf(all);
  return all.slice(countUnder(ends, window.span.startMs), countUnder(starts, window.span.endMs));
}

/** How many rows a reading has, with a source's copies. */
export function rowsIn({
  manifests,
  window,
}: {
  readonly manifests: readonly Manifest[];
  readonly window: Window;
}): number {
  const counted = manifests.flatMap((manifest): readonly { rows: number }[] => {
    if (window.kind === 'span') return slicesIn(manifest, window).map(([, slice]) => slice);
    return [(window.kind === 'key' && storedSlices(manifest, window.slicer)?.[window.key]) || manifest];
  });
  return counted.reduce((sum, { rows }) => sum + rows, 0);
}

export function hasRowsIn(manifest: Manifest, window: Window): boolean {
  switch (window.kind) {
    case 'all':
      return true;
    case 'partition':
      return manifest.partition === window.key;
    case 'key': {
      const slices = storedSlices(manifest, window.slicer);
      return slices === null ? manifest.rows > 0 : Object.hasOwn(slices, window.key);
    }
    case 'span':
      return overlaps(extentOfSlices(manifest), window.span) && slicesIn(manifest, window).length > 0;
  }
}
