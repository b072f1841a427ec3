export interface Span {
  readonly startMs: number;
  /** Exclusive. */
  readonly endMs: number;
}

export function overlaps(a: Span, b: Span): boolean {
  return a.startMs < b.endMs && b.startMs < a.endMs;
}

export function contains(outer: Span, inner: Span): boolean {
  return outer.startMs <= inner.startMs && inner.endMs <= outer.endMs;
}

/** From the earliest start to the latest end. With no spans it overlaps nothing. */
export function extentOf(spans: Iterable<Span>): Span {
  const extent = { startMs: Infinity, endMs: -Infinity };
  for (const { startMs, endMs } of spans) {
    extent.startMs = Math.min(extent.startMs, startMs);
    extent.endMs = Math.max(extent.endMs, endMs);
  }
  return extent;
}
