import type { Sql } from '../sql.ts';
import type { RawReader, StoredForm } from './raw/reader.ts';

/** All that Starloom knows of one column type. `Value` is what TypeScript code gives for it. */
export interface DataType<Value = unknown> {
  /** Its type inside a query, and in a source's staged file. */
  readonly duckdb: string;
  /** Its type in a Delta Lake schema. */
  readonly delta: string;
  readonly snowflake: string;
  /** Its form in a published file and in rows from TypeScript, where that is not `duckdb`. */
  readonly published?: StoredForm & { write(value: Sql): Sql };
  /**
   * What a content version hashes. It must keep apart any two values that DuckDB's `hash()` would confuse.
   * Changing it changes every version, and so needs a new `CONTENT_VERSION_ALGORITHM`.
   */
  canonical(value: Sql): Sql;

  /** Text is cleaned and respelled as it is read, and may be the key of a partition. */
  readonly isText?: boolean;
  /** What one value stands for, in a type that time partitions can use. */
  readonly time?: 'day' | 'instant';
  /** Whether its values are coarse enough to be listed in `folders`. */
  readonly namesFolders: boolean;

  readonly raw: RawReader;

  /** Why a value from TypeScript would not be stored as it is. The reason continues "has 1.5 for price, …". */
  faultIn?(value: Value): string | null;
  /** A value from DuckDB as `testAsset` returns it, so that a test can compare it with a literal. */
  toPlain?(value: Value): Value;
}

/** Names how content versions are made: a sum of DuckDB's hashes of each row's canonical values. */
export const CONTENT_VERSION_ALGORITHM = 'duckdb-hash-sum-1';
