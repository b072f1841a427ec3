// What a Delta reader can tell of a data file without opening it.
import { DAY_MS, extentOf, type Manifest, parsePeriod } from '@starloom/core';

/** A manifest of 0.2.0 or earlier tells only which days or hours its rows fall in. */
function rangeOfSlices({ slices }: Manifest, isDate: boolean): NonNullable<Manifest['timeRange']> {
  const { startMs, endMs } = extentOf(Object.keys(slices).flatMap((period) => parsePeriod(period) ?? []));
  return { firstMs: startMs, lastMs: isDate ? endMs - DAY_MS : endMs };
}

/** The count of rows, and the bounds of the partition's time column unless that is in the path. */
export function statisticsOf(manifest: Manifest): object {
  const { rows: numRecords, partitionedBy, columns, pathValues, slices, timeRange } = manifest;
  const namedBy = (basis: string | null | undefined) => columns?.find(({ name }) => name === basis);
  const column = namedBy(partitionedBy) ?? namedBy(partitionedBy?.replace(/ in \S+$/, ''));
  const timedRows = Object.values(slices).reduce((sum, { rows }) => sum + rows, 0);
  if (!column || Object.hasOwn(pathValues, column.name) || timedRows === 0 || timedRows !== numRecords)
    return { numRecords };

  const isDate = column.type === 'date';
  const { firstMs, lastMs } = timeRange ?? rangeOfSlices(manifest, isDate);
  const bound = (timeMs: number) => ({
    [column.name]: new Date(timeMs).toISOString().slice(0, isDate ? 10 : undefined),
  });
  return {
    numRecords,
    minValues: bound(firstMs),
    maxValues: bound(lastMs),
    nullCount: { [column.name]: 0 },
    ...(!timeRange && { tightBounds: false }),
  };
}
