import { sql } from '@starloom/core';
import { PARQUET_OPTIONS } from '@starloom/duck';

/**
 * Only DuckDB reads a staged source, so it can have Parquet's newer encodings, which are smaller and quicker. Giving up
 * early on a dictionary for varied text saves more of the writing, and the file is no larger.
 */
export const STAGED_OPTIONS = sql`${PARQUET_OPTIONS}, parquet_version v2, dictionary_size_limit 2048`;
