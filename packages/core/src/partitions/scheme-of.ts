import { remembered } from '../common/remember.ts';
import { foundKeyScheme } from './found-keys.ts';
import { listedKeyScheme } from './keyed.ts';
import { NO_PARTITIONS } from './none.ts';
import type { PartitionInfo, Partitions } from './partitions.ts';
import type { PartitionScheme } from './scheme.ts';
import { timeScheme } from './time-scheme.ts';

// The planner asks several times for each partition.
const schemeBy = remembered((partitions: Partitions): PartitionScheme => {
  switch (partitions.kind) {
    case 'time':
      return timeScheme(partitions);
    case 'keyed':
      return partitions.keys ? listedKeyScheme(partitions.column, partitions.keys) : foundKeyScheme(partitions.column);
  }
});

export function schemeOf(partitions: Partitions | null | undefined): PartitionScheme {
  return partitions ? schemeBy(partitions) : NO_PARTITIONS;
}

/** A partition as user code sees it. */
export function partitionInfo(partitions: Partitions | undefined, key: string | null): PartitionInfo {
  const scheme = schemeOf(partitions);
  const span = scheme.bounds(key);
  return {
    key: key === null ? null : scheme.valueOfKey(key),
    start: span && new Date(span.startMs),
    end: span && new Date(span.endMs),
  };
}
