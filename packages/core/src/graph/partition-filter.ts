import { StarloomError } from '../common/errors.ts';
import { NEW_KEYS } from '../partitions/found-keys.ts';
import { GRAINS, parsePeriod, periodsOf } from '../partitions/grains.ts';
import { UNDATED } from '../partitions/path-date.ts';
import type { PartitionScheme } from '../partitions/scheme.ts';
import { overlaps, type Span } from '../partitions/span.ts';

/** An asset, as far as a filter needs to know it. */
export interface Filtered {
  readonly scheme: PartitionScheme;
  /** Its latest partition is the last period that has ended. */
  readonly endsBeforeNow: boolean;
}

/** `unaffected`: the filter says nothing of partitions of that kind, as a range of days says nothing of keys. */
export type FilterVerdict = 'in' | 'out' | 'unaffected';

/** A stretch of the wall clock, in the zone of the asset that it is for. */
type Stretch = (asset: Filtered) => Span;

const ANY_TERM =
  'Give a key, a period such as 2024-01, 2024-W05, 2024-01-31 or 2024-01-31T05, a range such as 2024-01-01..2024-01-07, or today, yesterday or last:3';

const NOTHING: Span = { startMs: 0, endMs: 0 };

function relativeStretch(term: string, nowMs: number): Stretch | null {
  if (term === 'today' || term === 'yesterday') {
    return ({ scheme }) => {
      const today = periodsOf('day', scheme.calendar?.timeZone).keyAt(nowMs);
      const { startMs, endMs } = GRAINS.day.periods.around(today, term === 'today' ? 0 : 1, 0) ?? NOTHING;
      return { startMs, endMs: term === 'today' ? endMs : (parsePeriod(today)?.startMs ?? endMs) };
    };
  }
  const count = Number(/^last:([1-9]\d{0,4})$/.exec(term)?.[1]);
  if (!count) return null;
  return ({ scheme: { periods }, endsBeforeNow }) => {
    if (periods === null) return NOTHING;
    const last = periods.keyAt(endsBeforeNow ? periods.floor(nowMs) - 1 : nowMs);
    const first = periods.keyAt(periods.around(last, count - 1, 0)?.startMs ?? nowMs);
    return { startMs: parsePeriod(first)?.startMs ?? 0, endMs: parsePeriod(last)?.endMs ?? 0 };
  };
}

/** Null for text that names no periods. */
function parseStretch(term: string, nowMs: number): Stretch | null {
  const [first = '', last = first, ...extra] = term.split('..').map((part) => part.trim());
  const [from, to] = [first, last].map((end): Stretch | null => {
    const span = parsePeriod(end);
    return span ? () => span : relativeStretch(end, nowMs);
  });
  if (!from || !to || extra.length > 0) return null;
  if ((parsePeriod(first)?.startMs ?? -Infinity) >= (parsePeriod(last)?.endMs ?? Infinity)) {
    throw new StarloomError('usage', `The range ${term} ends before it starts. Write ${last}..${first}.`);
  }
  return (asset) => ({ startMs: from(asset).startMs, endMs: to(asset).endMs });
}

/** A command line splits its terms at commas, also at those inside a key. */
const betweenCommas = (parts: readonly string[]) =>
  `,${parts.flatMap((part) => part.split(',').map((piece) => piece.trim()))},`;

/** Gives a function that makes the filter of one asset. Throws for a term that none of the schemes could have. */
export function parsePartitionFilter(
  terms: readonly string[],
  schemes: readonly PartitionScheme[],
  nowMs = Date.now(),
): (asset: Filtered) => (key: string | null) => FilterVerdict {
  const listed = new Set(schemes.flatMap(({ listedKeys }) => listedKeys));
  const others = terms.filter((term) => !listed.has(term));
  // Where nothing has periods, `yesterday` or `2025-03` can only be a key.
  const hasOnlyKeys = schemes.some(({ layout }) => layout === 'key') && !schemes.some(({ periods }) => periods);
  const stretches = hasOnlyKeys ? [] : others.flatMap((term) => parseStretch(term, nowMs) ?? []);
  const unknown = others.filter((term) => hasOnlyKeys || (term !== UNDATED && parseStretch(term, nowMs) === null));
  if (unknown[0] !== undefined && !schemes.some(({ findsKeys }) => findsKeys)) {
    throw new StarloomError(
      'usage',
      `"${unknown[0]}" is no partition of the selected assets. ${hasOnlyKeys ? 'They have no periods, so give one of their keys' : ANY_TERM}.`,
    );
  }
  const namesKeys = others.length < terms.length || unknown.length > 0;
  const namesPeriods = others.length > unknown.length;
  const allTerms = betweenCommas(terms);

  return (asset) => {
    const { column, periods, findsKeys } = asset.scheme;
    const spans = stretches.map((stretch) => stretch(asset));
    return (key) => {
      if (column === null || key === null || (findsKeys && key === NEW_KEYS)) return 'unaffected';
      const isNamed = findsKeys ? allTerms.includes(betweenCommas([key])) : terms.includes(key);
      if (!periods) return isNamed && (namesKeys || findsKeys) ? 'in' : namesKeys ? 'out' : 'unaffected';
      // A key names a time on the asset's own wall clock, also in an old layout. Files with no date may hold any period.
      const bounds = parsePeriod(key);
      if (!namesPeriods || bounds === null) return isNamed ? 'in' : 'unaffected';
      return spans.some((span) => overlaps(span, bounds)) ? 'in' : 'out';
    };
  };
}
