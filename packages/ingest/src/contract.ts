import type { Database, IngestReport, Logger, Source } from '@starloom/core';

export interface InputFile {
  /** Under the input root: this is what `_file` holds, and what messages name. */
  readonly path: string;
  readonly localPath: string;
  readonly bytes: number;
}

/** A partition's last staged version, from which the records of unchanged and archived files are kept. */
export interface KeptRecords {
  /** Either may have been written under an older definition, with other columns. */
  readonly dataPath: string | null;
  readonly rejectsPath: string | null;
  /** The raw files whose rows and rejects are kept. */
  readonly paths: readonly string[];
  readonly report: IngestReport;
}

export interface StageRequest {
  readonly source: Source;
  /** The new and changed files, in path order. */
  readonly files: readonly InputFile[];
  readonly kept: KeptRecords | null;
  readonly db: Database;
  /** An empty scratch folder, which the caller removes. */
  readonly directory: string;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

export interface StagedRecords {
  /**
   * Parquet with the source's columns in order, as `DUCKDB_TYPES` has them; then `_file`; `_line`, which with `_file`
   * is unique and rises through a file; and `_duplicate`, true where a later record of this partition has the same key.
   */
  readonly dataPath: string;
  /** Parquet with `file`, `line`, `reason` and `text`; null if nothing was rejected. */
  readonly rejectsPath: string | null;
  readonly report: IngestReport;
}
