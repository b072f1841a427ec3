import type { ColumnType } from '../column-types/registry.ts';
import type { PeriodRules } from './periods.ts';

/** One level of a partition's Hive path. */
export interface PartitionFolder {
  readonly name: string;
  /** The type that a column of the same name must have. */
  readonly type: ColumnType;
  value(key: string): string | number | null;
}

/** A date in a raw file's path. Each part but the year has two digits. */
export interface PathDate {
  readonly year: string;
  readonly month: string;
  readonly day: string | undefined;
  readonly hour: string | undefined;
}

/** What sets one scheme by time apart from the others. `timeScheme` adds what they share. */
export interface TimeGrain {
  readonly rules: PeriodRules;
  /** The types of column that are fine enough for it. */
  readonly columnTypes: readonly ColumnType[];
  folders(column: string, columnType: ColumnType | undefined): readonly PartitionFolder[];
  /** These two need not check their result: text that names no period is passed over. */
  keyOfFolders(values: readonly string[]): string;
  keyOfDate(date: PathDate): string | null;
}
