import type { Asset } from '../assets/asset.ts';
import { StarloomError } from '../errors.ts';
import { schemeOfAsset } from '../graph/edges.ts';
import { parsePeriod } from '../partitions/grains.ts';
import { UNDATED } from '../partitions/path-date.ts';
import { overlaps, type Span } from '../partitions/span.ts';

/** `unaffected`: the filter says nothing of partitions of that kind, as a range of days says nothing of keys. */
export type PartitionFilter = (asset: Asset, key: string | null) => 'in' | 'out' | 'unaffected';

function parseSpan(term: string): Span {
  const [first = '', last = first, ...extra] = term.split('..').map((part) => part.trim());
  const [from, to] = [parsePeriod(first), parsePeriod(last)];
  if (from === null || to === null || extra.length > 0) {
    throw new StarloomError(
      'usage',
      `"${term}" is no partition of the selected assets. Give a key, a period such as 2024-01, 2024-01-31 or 2024-01-31T05, or a range such as 2024-01-01..2024-01-07.`,
    );
  }
  const span = { startMs: from.startMs, endMs: to.endMs };
  if (span.startMs >= span.endMs) {
    throw new StarloomError('usage', `The range ${term} ends before it starts. Write ${last}..${first}.`);
  }
  return span;
}

export function parsePartitionFilter(terms: readonly string[], assets: readonly Asset[]): PartitionFilter {
  const declared = new Set(assets.flatMap((asset) => schemeOfAsset(asset).listedKeys));
  const keys = terms.filter((term) => declared.has(term));
  const periods = terms.filter((term) => !declared.has(term));
  const spans = periods.filter((term) => term !== UNDATED).map(parseSpan);

  return (asset, key) => {
    const scheme = schemeOfAsset(asset);
    if (scheme.column === null || key === null) return 'unaffected';
    if (!scheme.periods) return keys.length === 0 ? 'unaffected' : keys.includes(key) ? 'in' : 'out';
    // A partition in an old layout is selected by the period that its key names.
    const bounds = scheme.bounds(key) ?? parsePeriod(key);
    // Files with no date may hold any period.
    if (periods.length === 0 || bounds === null) return terms.includes(key) ? 'in' : 'unaffected';
    return spans.some((span) => overlaps(span, bounds)) ? 'in' : 'out';
  };
}
