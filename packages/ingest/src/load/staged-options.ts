import { sql } from '@starloom/core';

/**
 * Only DuckDB reads a staged source, so it can have LZ4 and Parquet's newer encodings, which are quicker. Giving up early
 * on a dictionary for varied text saves more of the writing, and the file is no larger.
 */
export const STAGED_OPTIONS = sql`format parquet, compression lz4, write_bloom_filter false, parquet_version v2, dictionary_size_limit 2048`;
