import type { ColumnType } from '../column-types/registry.ts';
import type { Periods } from './periods.ts';
import type { PartitionFolder } from './scheme.ts';

/** A date in a raw file's path. Each part but the year has two digits. */
export interface PathDate {
  readonly year: string;
  readonly month: string;
  readonly day: string | undefined;
  readonly hour: string | undefined;
}

/** What sets one scheme by time apart from the others. `timeScheme` adds what they share. */
export interface TimeGrain {
  /** In UTC. */
  readonly periods: Periods;
  /** The types of column that are fine enough for it. */
  readonly columnTypes: readonly ColumnType[];
  folders(column: string, columnType: ColumnType | undefined): readonly PartitionFolder[];
  /** These two need not check their result: text that names no period is passed over. */
  keyOfFolders(values: readonly string[]): string;
  keyOfDate(date: PathDate): string | null;
}
