import type { TimePartitions } from '../partitions/partitions.ts';
import type { Sql } from '../sql.ts';
import type { Columns } from './columns.ts';
import type { FileSettings } from './file-settings.ts';
import type { AssetSettings } from './settings.ts';

export interface RejectRule {
  /** A condition on the typed columns. */
  readonly when: Sql;
  readonly reason: string;
}

export interface SourceDefinition<C extends Columns = Columns> extends AssetSettings, FileSettings {
  /** A folder or a file under the input root, holding JSON, CSV or Parquet. */
  readonly path: string;
  readonly columns: C;
  /** Groups files by the date in their path. The column is when each record happened, whatever its file is called. */
  readonly partitions?: TimePartitions<NoInfer<keyof C> & string>;
  /** Of the copies of a key, the one with the highest value in this column wins. Path order decides the rest. */
  readonly newest?: NoInfer<keyof C> & string;
  /** Repair UTF-8 that was read as Latin-1, normalise to NFC, trim, and read empty text as null. */
  readonly cleanText?: boolean;
  /** Raw fields that are known and not wanted. Any other undeclared field is reported as a change of schema. */
  readonly ignore?: readonly string[];
  readonly reject?: readonly RejectRule[];
  /** A partition fails once its rejects pass both limits. Default 10 records and 1 percent. */
  readonly maxRejects?: { readonly records?: number; readonly percent?: number };
}

export interface Source<C extends Columns = Columns> extends Omit<SourceDefinition<C>, 'partitions' | 'newest'> {
  readonly kind: 'source';
  readonly newest?: string;
  readonly partitions?: TimePartitions;
}

/** Raw files, staged to Parquet. Beside its columns, each row has `_file` and `_line`, which sort in path order. */
export function source<C extends Columns>(definition: SourceDefinition<C>): Source<C> {
  return { ...definition, kind: 'source' };
}
