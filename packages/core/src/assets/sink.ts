import type { Columns } from './columns.ts';
import type { Relation, StepContext } from './context.ts';
import type { Options } from './options.ts';
import type { AssetSettings } from './settings.ts';
import { claimOf, SINK_TABLE, type SinkTable } from './sink-table.ts';
import type { Readable, Table } from './table.ts';

/** The one Parquet file that holds a partition's rows. */
export interface PartitionFile {
  /** Its path under the lake's root: in the table's Hive folders, if one file there has all of its rows. */
  readonly key: string;
  /** The path of the same rows in a file that no later run replaces. Starloom always gives it. */
  readonly dataKey?: string;
  /** Values of the columns that are in the file's path rather than in the file. A key that is null is left out. */
  readonly pathColumns: Readonly<Record<string, string | number>>;
  /** A path on this machine; downloads the file if the lake is on S3. */
  local(): Promise<string>;
}

export interface SinkContext<O extends Options = Options> extends StepContext<O> {
  /** A folder's absolute path, or `s3://bucket/prefix`. */
  readonly lakeUri: string;
  readonly rowCount: number;
  /** Null when the partition has no rows: the sink should then hold none either. */
  readonly file: PartitionFile | null;
  /**
   * True when the table has been partitioned another way, and this call empties one of its old partitions. Every new
   * partition is written afterwards.
   */
  readonly isOldLayout?: boolean;
}

export interface SinkDefinition<C extends Columns, O extends Options> extends AssetSettings {
  /** The sink has this table's partitions. */
  readonly from: Table<C>;
  readonly options?: O;
  /** Where the rows go, without secrets. Changing it makes every partition stale. */
  readonly destination?: string;
  /** Replaces one partition in the destination. It may be called again for the same rows, after a fault. */
  readonly write: (rows: Relation<C>, context: SinkContext<O>) => Promise<void>;
}

export interface Sink extends Omit<SinkDefinition<Columns, Options>, 'from'> {
  readonly kind: 'sink';
  readonly from: Table & Readable;
  /** Set if the sink owns a table of a database. The engine then writes through it. */
  readonly [SINK_TABLE]?: SinkTable<Relation<Columns>, SinkContext>;
}

/** A copy of a table that is kept somewhere else, such as a warehouse. */
export function sink<C extends Columns, O extends Options = Record<never, never>>(
  definition: SinkDefinition<C, O>,
): Sink {
  // The engine calls `write` with the declared table and options, which the types cannot follow.
  return { ...definition, kind: 'sink' } as unknown as Sink;
}

/** A sink that owns a table of a database. */
export function tableSink(
  definition: Omit<SinkDefinition<Columns, Options>, 'write'> & { readonly destination: string },
  table: SinkTable<Relation<Columns>, SinkContext>,
): Sink {
  // For a sink of the user's that calls this one, and so has no record of the table.
  const write: Sink['write'] = async (rows, context) =>
    void (await table.write(rows, context, claimOf('Pipeline', definition, [])));
  return { ...sink({ ...definition, write }), [SINK_TABLE]: table };
}
