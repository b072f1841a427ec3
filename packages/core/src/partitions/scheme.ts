import type { ColumnType } from '../column-types/registry.ts';
import type { Grain } from './partitions.ts';
import type { Periods } from './periods.ts';
import type { Span } from './span.ts';

/** The name of a way to divide rows. The lake stores it, so a name never changes. */
export type PartitionLayout = 'none' | 'key' | Grain;

/** The part of another asset that one partition reads. */
export type Window =
  | { readonly kind: 'all' }
  | { readonly kind: 'partition'; readonly key: string | null }
  | { readonly kind: 'span'; readonly span: Span };

export type PathValues = Readonly<Record<string, string | number>>;

/** One level of a partition's Hive path. */
export interface PartitionFolder {
  readonly name: string;
  /** The type that a column of the same name must have. */
  readonly type: ColumnType;
  value(key: string): string | number;
}

/** What a scheme may consult to say which partitions a table has. */
export interface KeyEvidence {
  readonly nowMs: number;
  /** The times that its inputs have, or may have, rows for. Null if no input is partitioned by time. */
  inputSpans(): readonly Span[] | null;
}

export interface PartitionedAsset {
  readonly kind: 'source' | 'table';
  /** The type of the column that it is partitioned by. */
  readonly columnType: ColumnType | undefined;
  readonly inputs: readonly PartitionScheme[];
}

/** All that depends on how an asset is partitioned. The one key of an asset without partitions is null. */
export interface PartitionScheme {
  readonly layout: PartitionLayout;
  /** Completes "one partition for each …". Null without partitions. */
  readonly unit: string | null;
  readonly column: string | null;
  /** Null unless it partitions by time. */
  readonly periods: Periods | null;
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
  /** What one of its partitions reads of an input. `lookBack` counts this scheme's periods. */
  window(key: string | null, input: PartitionScheme, lookBack: number): Window;

  /** Outermost first. */
  folders(columnType: ColumnType | undefined): readonly PartitionFolder[];
  /** The key that a path's decoded values name, outermost first; undefined if they name none. */
  keyOfFolders(values: readonly string[]): string | null | undefined;

  /** Its part of an asset's definition digest. A change to what this returns rebuilds every asset that uses it. */
  digestParts(sliceGrain: Grain): unknown;
  /** What is wrong with partitioning an asset this way, each with its fix. */
  faults(asset: PartitionedAsset): Iterable<string>;
}
