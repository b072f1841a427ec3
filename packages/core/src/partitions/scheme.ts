import type { ColumnType } from '../column-types/registry.ts';
import type { Grain } from './partitions.ts';
import type { Periods } from './periods.ts';
import type { Slicer } from './slicers.ts';
import type { Span } from './span.ts';
import type { PartitionFolder } from './time-grain.ts';

/** The name of a way to divide rows. The lake stores it, so a name never changes. */
export type PartitionLayout = 'none' | 'key' | Grain;

/** The part of another asset that one partition reads. */
export type Window =
  | { readonly kind: 'all' }
  | { readonly kind: 'partition'; readonly key: string | null }
  /** `span` is of the values in the input's time column. */
  | { readonly kind: 'span'; readonly span: Span; readonly slicer?: Slicer & { readonly kind: 'time' } }
  | { readonly kind: 'key'; readonly key: string; readonly slicer: Slicer & { readonly kind: 'key' } };

/** An input, as far as a scheme needs to know it. */
export interface InputShape {
  readonly scheme: PartitionScheme;
  typeOf(column: string | null): ColumnType | undefined;
}

/** In the reading table's own periods. */
export interface Reach {
  readonly lookBack: number;
  readonly lookAhead: number;
}

export type PathValues = Readonly<Record<string, string | number | null>>;

/** What a scheme may consult to say which partitions a table has. */
export interface KeyEvidence {
  readonly nowMs: number;
  /** The times that its inputs have, or may have, rows for. Null if no input is partitioned by time. */
  inputSpans(): readonly Span[] | null;
  /** The keys that its inputs have rows for. */
  inputKeys(): readonly string[];
}

export interface PartitionedAsset {
  readonly kind: 'source' | 'table';
  /** The type of the column that it is partitioned by. */
  readonly columnType: ColumnType | undefined;
  readonly inputs: readonly InputShape[];
  /** Its query's result tells which partitions it has. */
  readonly isSplit: boolean;
}

/** What only a scheme by time has. */
export interface SchemeCalendar {
  readonly timeZone: string;
  readonly fills: boolean;
  readonly buildsCurrent: boolean;
  /** The values of a time column that belong to these instants. A date belongs to the first instant of its local day. */
  valuesIn(instants: Span, columnType: ColumnType | undefined): Span;
  instantsOf(values: Span, columnType: ColumnType | undefined): Span;
  /** The instants that `fill` gives partitions to, if the inputs have rows from one end of `extent` to the other. */
  filled(extent: Span, nowMs: number): Span;
  /** Why so long a span cannot be filled, or null. */
  fillFault(filled: Span): string | null;
}

/** All that depends on how an asset is partitioned. The one key of an asset without partitions is null. */
export interface PartitionScheme {
  readonly layout: PartitionLayout;
  /** Completes "one partition for each …". Null without partitions. */
  readonly unit: string | null;
  readonly column: string | null;
  /** What decides a row's partition: the column, and the zone if that is not UTC. Manifests store it. */
  readonly basis: string | null;
  /** Null unless it partitions by time. */
  readonly periods: Periods | null;
  readonly calendar: SchemeCalendar | null;
  /** True if its keys are the values that its inputs have. */
  readonly findsKeys: boolean;
  /** The keys that the definition itself lists. */
  readonly listedKeys: readonly string[];
  /** A key of the right form, for showing and checking a query apart from any one partition. */
  readonly exampleKey: string | null;

  /** Whether a key is of this scheme's form, declared or not. */
  isKey(key: string | null): boolean;
  /** False also for a key that is not on the list, or a period outside `start` and `end`. */
  declares(key: string | null): boolean;
  /** The partitions that a table has, or may have once its inputs are built. */
  keys(evidence: KeyEvidence): (string | null)[];
  /** Null unless the key is one of its periods. */
  bounds(key: string | null): Span | null;
  /** What one of its partitions reads of an input. */
  window(key: string | null, input: InputShape, reach: Reach): Window;
  /** Whether an input's rows say which of its partitions exist. */
  follows(input: InputShape): boolean;
  /** A key as a pipeline's code is given it, and back. They differ only where keys are found in the data. */
  valueOfKey(key: string): string | null;
  keyOfValue(value: string | null): string | null;

  /** Outermost first. */
  folders(columnType: ColumnType | undefined): readonly PartitionFolder[];
  /** The key that a path's decoded values name, outermost first; undefined if they name none. */
  keyOfFolders(values: readonly (string | null)[]): string | null | undefined;

  /** Its part of an asset's definition digest. A change to what this returns rebuilds every asset that uses it. */
  digestParts(sliceGrain: Grain): unknown;
  /** What is wrong with partitioning an asset this way, each with its fix. */
  faults(asset: PartitionedAsset): Iterable<string>;
}
