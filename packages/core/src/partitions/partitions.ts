// What an asset declares. It is plain JSON, which is digested and stored; `schemeOf` gives its behaviour.

export type Grain = 'hour' | 'day' | 'week' | 'month';

export interface TimeRange {
  /** The first period, such as `2024-01-01`. Needed only when no input says which periods exist. */
  readonly start?: string;
  /** The last period. By default, the latest that has ended. */
  readonly end?: string;
  /** An IANA name, such as `Europe/Berlin`. The default is UTC. A `date` column is taken as already local. */
  readonly timeZone?: string;
  /** Have a partition for every period from the first to the last, also for those with no input. */
  readonly fill?: boolean;
  /** Also build the period that has not ended, and build it again once it has. */
  readonly current?: boolean;
}

export interface TimePartitions<ColumnName extends string = string> extends TimeRange {
  readonly kind: 'time';
  readonly grain: Grain;
  readonly column: ColumnName;
}

export interface KeyedPartitions<ColumnName extends string = string> {
  readonly kind: 'keyed';
  readonly column: ColumnName;
  /** Left out, they are the values that its inputs have. */
  readonly keys?: readonly string[] | undefined;
}

export type Partitions<ColumnName extends string = string> = TimePartitions<ColumnName> | KeyedPartitions<ColumnName>;

export function partitionsBy(grain: Grain) {
  return <const ColumnName extends string>(column: ColumnName, range: TimeRange = {}): TimePartitions<ColumnName> => ({
    kind: 'time',
    grain,
    column,
    ...range,
  });
}

export interface PartitionInfo {
  /** Null for an asset without partitions, and for the partition of null where keys are found in the data. */
  readonly key: string | null;
  /** Null unless the partition is a period. `end` is exclusive. */
  readonly start: Date | null;
  readonly end: Date | null;
}
