import { GRAINS, parsePeriod } from './grains.ts';
import type { TimePartitions } from './partitions.ts';
import type { PartitionScheme } from './scheme.ts';
import { overlaps, type Span } from './span.ts';

/** A partition for each period of one grain. */
export function timeScheme({ grain, column, start, end }: TimePartitions): PartitionScheme {
  const { periods, columnTypes, folders, keyOfFolders } = GRAINS[grain];
  const declared: Span = {
    startMs: parsePeriod(start ?? '')?.startMs ?? -Infinity,
    endMs: parsePeriod(end ?? '')?.endMs ?? Infinity,
  };
  const bounds = (key: string | null, lookBack = 0) => (key === null ? null : periods.bounds(key, lookBack));

  function declares(key: string | null): boolean {
    const span = bounds(key);
    return span !== null && overlaps(span, declared);
  }

  return {
    layout: grain,
    unit: grain,
    column,
    periods,
    listedKeys: [],
    exampleKey: periods.keyAt(Date.UTC(2000, 0)),

    isKey: (key) => bounds(key) !== null,
    declares,
    keys({ nowMs, inputSpans }) {
      const spans = inputSpans();
      if (spans !== null) return [...new Set(spans.flatMap(periods.keysIn))].filter(declares);
      return periods.keysIn({ startMs: declared.startMs, endMs: Math.min(declared.endMs, periods.floor(nowMs)) });
    },
    bounds: (key) => bounds(key),
    window(key, input, lookBack) {
      const span = input.periods && bounds(key, lookBack);
      return span ? { kind: 'span', span } : { kind: 'all' };
    },

    folders: (columnType) => folders(column, columnType),
    keyOfFolders(values) {
      const key = keyOfFolders(values);
      return bounds(key) ? key : undefined;
    },

    digestParts: (sliceGrain) => [column, grain, sliceGrain],
    *faults({ kind, columnType, inputs }) {
      if (!columnTypes.some((type) => type === columnType)) {
        yield `it cannot be partitioned by the ${grain} of "${column}", which is ${columnType}. Use a timestamp column.`;
      }
      for (const bound of [start, end]) {
        if (bound !== undefined && !parsePeriod(bound)) yield `"${bound}" is no period. Write it like 2024-01-31.`;
      }
      if (kind === 'table' && start === undefined && !inputs.some((input) => input.periods)) {
        yield "no input is partitioned by time, so nothing says which periods exist. Give an input `partitions`, or give this table's a `start`.";
      }
    },
  };
}
