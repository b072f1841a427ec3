import { clockOf, zoneFault } from '../common/zones.ts';
import { calendarOf } from './calendar.ts';
import { GRAINS, parsePeriod, periodsOf } from './grains.ts';
import type { TimePartitions } from './partitions.ts';
import type { PartitionScheme } from './scheme.ts';
import { timeSlicer } from './slicers.ts';
import { extentOf, overlaps, type Span } from './span.ts';

/** A partition for each period of one grain, in one zone. */
export function timeScheme(partitions: TimePartitions): PartitionScheme {
  const { grain, column, start, end, current } = partitions;
  const { columnTypes, folders, keyOfFolders } = GRAINS[grain];
  const wrongZone = zoneFault(partitions.timeZone ?? 'UTC');
  const timeZone = wrongZone ? 'UTC' : (partitions.timeZone ?? 'UTC');
  const isUtc = timeZone === 'UTC';
  const [periods, clock] = [periodsOf(grain, timeZone), clockOf(timeZone)];
  const declared: Span = {
    startMs: clock.instantOf(parsePeriod(start ?? '')?.startMs ?? -Infinity),
    endMs: clock.instantOf(parsePeriod(end ?? '')?.endMs ?? Infinity),
  };
  const calendar = calendarOf(partitions, timeZone, declared);
  const slicer = isUtc ? null : timeSlicer(grain === 'hour' ? 'hour' : 'day', timeZone);
  const bounds = (key: string | null) => (key === null ? null : periods.bounds(key));

  function declares(key: string | null): boolean {
    const span = bounds(key);
    return span !== null && overlaps(span, declared);
  }

  return {
    layout: grain,
    unit: grain,
    column,
    basis: isUtc ? column : `${column} in ${timeZone}`,
    periods,
    calendar,
    findsKeys: false,
    listedKeys: [],
    exampleKey: GRAINS[grain].periods.keyAt(Date.UTC(2000, 0)),

    isKey: (key) => bounds(key) !== null,
    declares,
    keys({ nowMs, inputSpans }) {
      const spans = inputSpans();
      if (spans === null) {
        const endMs = Math.min(declared.endMs, current ? nowMs + 1 : periods.floor(nowMs));
        return periods.keysIn({ startMs: declared.startMs, endMs });
      }
      const filled = calendar.fills ? calendar.filled(extentOf(spans), nowMs) : null;
      const wanted = filled && calendar.fillFault(filled) === null ? [filled] : spans;
      return [...new Set(wanted.flatMap(periods.keysIn))].filter(declares);
    },
    bounds,
    window(key, { scheme, typeOf }, { lookBack, lookAhead }) {
      const instants = scheme.periods && key !== null && periods.around(key, lookBack, lookAhead);
      if (!instants) return { kind: 'all' };
      const type = typeOf(scheme.column);
      return { kind: 'span', span: calendar.valuesIn(instants, type), ...(slicer && type !== 'date' && { slicer }) };
    },
    follows: ({ scheme }) => scheme.periods !== null,
    valueOfKey: (key) => key,
    keyOfValue: (value) => value,

    folders(columnType) {
      const usual = folders(column, columnType);
      // Readers could not tell a date column `month` from the number in the folder of that name.
      const clashes = usual.some(({ name, type }) => name === column.toLowerCase() && type !== columnType);
      return clashes ? [{ name: 'period', type: 'text', value: (key) => key }] : usual;
    },
    keyOfFolders(values) {
      const [first = null] = values;
      const key = bounds(first) ? first : keyOfFolders(values.map((value) => value ?? ''));
      return bounds(key) ? key : undefined;
    },

    digestParts: (sliceGrain) => [column, grain, sliceGrain, ...(isUtc ? [] : [timeZone])],
    *faults({ kind, columnType, inputs, isSplit }) {
      if (wrongZone) yield wrongZone;
      if (!columnTypes.some((type) => type === columnType)) {
        yield `it cannot be partitioned by the ${grain} of "${column}", which is ${columnType}. Use a timestamp column.`;
      }
      for (const bound of [start, end]) {
        if (bound !== undefined && !parsePeriod(bound)) yield `"${bound}" is no period. Write it like 2024-01-31.`;
      }
      if (kind === 'table' && !isSplit && start === undefined && !inputs.some(({ scheme }) => scheme.periods)) {
        yield "no input is partitioned by time, so nothing says which periods exist. Give an input `partitions`, or give this table's a `start`.";
      }
    },
  };
}
