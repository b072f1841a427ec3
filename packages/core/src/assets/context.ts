import type { DuckDBConnection } from '@duckdb/node-api';
import type { Sql } from '../common/sql.ts';
import type { PartitionInfo } from '../partitions/partitions.ts';
import type { Column, Columns } from './columns.ts';
import type { Options, OptionValues } from './options.ts';

/** An input's rows, for the `from` of a query. */
export interface Relation<C extends Columns = Columns> extends Sql {
  /** Unqualified column names that the compiler checks. */
  readonly column: { readonly [Name in keyof C]: Sql };
}

/** What a `build` can also ask of an input. */
export interface InputFile {
  /** Writes its rows to one Parquet file in `scratch`, and gives the path. */
  parquet(): Promise<string>;
}

export interface Logger {
  info(message: string): void;
  warn(message: string): void;
}

export type Row = Record<string, unknown>;

/** A DuckDB session whose queries stop when the step is cancelled. */
export interface Database {
  run(statement: Sql): Promise<void>;
  /** Values come as JavaScript's own: a bigint, a Date, and so on. Where the asset or an input has a decimal or a
   * JSON column, a decimal is a string and JSON is its value. */
  all(query: Sql): Promise<Row[]>;
  readonly connection: DuckDBConnection;
}

export interface QueryContext<O extends Options = Options> {
  readonly partition: PartitionInfo;
  readonly options: OptionValues<O>;
}

export interface PageOptions<Page> extends RequestInit {
  /** The next page's URL, which may be relative, or nothing after the last. The default follows the `Link` header. */
  next?(page: Page): string | URL | null | undefined | false;
}

/**
 * Gives parsed JSON, in which a number that a double would round is a bigint if it is whole, and otherwise a string.
 * It tries again after 429, 5xx or a lost connection, as late as `Retry-After` asks.
 */
export interface Http {
  get<Body = unknown>(url: string | URL, init?: RequestInit): Promise<Body>;
  pages<Page = unknown>(url: string | URL, options?: PageOptions<Page>): AsyncIterable<Page>;
}

export interface StepContext<O extends Options = Options> extends QueryContext<O> {
  readonly http: Http;
  readonly db: Database;
  readonly log: Logger;
  /** Aborts when the run is cancelled or the step times out: pass it to `fetch` and the like. */
  readonly signal: AbortSignal;
  /** An empty folder, which is removed after the step. */
  readonly scratch: string;
}

export interface BuildContext<O extends Options = Options> extends StepContext<O> {
  /**
   * The result of `work()`, as JSON gives it back. `work` is called only if this asset has stored none for the key, so
   * the key must hold all that the result depends on. Results last until the asset's `version` changes.
   */
  once<Result>(key: unknown, work: () => Result | Promise<Result>): Promise<Result>;
}

/** An artifact is stored as a table with a row for each of its files. */
export type FileColumns = {
  readonly file: Column<'text'>;
  readonly file_bytes: Column<'bigint'>;
  readonly file_sha256: Column<'text'>;
};

export interface ArtifactFiles {
  /** A copy of its files. Where it may hold several partitions, each has its Hive folder in there. */
  readonly directory: string;
}

export interface ArtifactContext<O extends Options = Options> extends BuildContext<O> {
  /** Empty. What `build` leaves in it is the artifact. */
  readonly directory: string;
}
