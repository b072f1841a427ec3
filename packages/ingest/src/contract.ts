import type { Database, Erasure, IngestReport, Logger, RawFile, Source, StagedColumn } from '@starloom/core';
import type { Engine } from '@starloom/duck';

export interface InputFile {
  /** Under the input root: this is what `_file` holds, and what messages name. */
  readonly path: string;
  readonly localPath: string;
  readonly bytes: number;
  readonly partitionValues?: RawFile['partitionValues'];
}

/** Files that have the same raw fields, and the first of them. */
export interface FileFields {
  readonly file: string;
  readonly count: number;
  readonly fields: readonly string[];
}

/** A staged version of a partition, from which the records of unchanged and archived files are kept. */
export interface KeptRecords {
  /** Either may have been written under an older definition, with other columns. */
  readonly dataPath: string | null;
  readonly rejectsPath: string | null;
  /** The raw files whose rows and rejects are kept. */
  readonly paths: readonly string[];
  /** The new names of those among `paths` that get one. */
  readonly renamed?: ReadonlyMap<string, string>;
  readonly report: IngestReport;
  /**
   * As `StagedRecords` gave them. Null if they were not recorded: each is then taken to have been read from the
   * raw field that the declared column of its name has now, or else from its own name.
   */
  readonly columns: readonly StagedColumn[] | null;
  /**
   * Unchanged raw files that are in `files` too, for whatever reason. Their rows are read again, and keep only their
   * retired values. A file that is read again and not named here loses those.
   */
  readonly reread: readonly string[];
}

export interface StageRequest {
  readonly source: Source;
  /** The new and changed files, in path order. */
  readonly files: readonly InputFile[];
  /** More than one after a change of partitions. No raw file is named by two. */
  readonly kept: readonly KeptRecords[];
  /** The files have only the records that changed, so it is no sign of a wrong file if all are rejected. */
  readonly areChanges?: boolean;
  /** The service that gave the files vouches that no key repeats in them. */
  readonly hasUniqueKey?: boolean | undefined;
  /** Their records are left out, whether they are read or kept. */
  readonly erasures?: readonly Erasure[];
  readonly db: Database;
  /** The one that `db` is connected to. With it, a large file is read on two threads. */
  readonly engine?: Engine;
  /** Is called before its files are read, and may throw to leave them unread. */
  onBegin?(): void;
  /** True if the caller, which has to scan this staged file anyway, finds that no key repeats in it. */
  hasDistinctKeys?(path: string): Promise<boolean>;
  /** Is given the rejects of a staging that fails for its data, in the form of `rejectsPath`. */
  readonly keepRejects?: ((path: string, count: number) => Promise<void>) | undefined;
  /** An empty scratch folder, which the caller removes. */
  readonly directory: string;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

export interface StagedRecords {
  /**
   * Parquet with `columns` in order, each of its `duckdbType`; then `_file`; `_line`, which with `_file`
   * is unique and, except with `hasUniqueKey`, rises through a file;
   * and `_duplicate`, true where a later record of this partition has the same key.
   * A kept row may have a null in a key column that is `notNull`. It is then no duplicate of any other.
   */
  readonly dataPath: string;
  /** The source's declared columns, then the retired ones. */
  readonly columns: StagedColumn[];
  /** Parquet with `file`, `line`, `reason` and `text`; null if nothing was rejected. */
  readonly rejectsPath: string | null;
  readonly report: IngestReport;
  /** Of the files that were read. */
  readonly fileFields: readonly FileFields[];
}
