import { type Sql, sql } from '../common/sql.ts';
import type { RawReader, StoredForm } from './raw/reader.ts';
import type { TimeSettings } from './raw/written-time.ts';
import type { TypeTree } from './type-name.ts';

/** How a query's value becomes a column's. */
export interface Cast {
  readonly value: Sql;
  /** True where the cast drops part of the value. Left out if it never can. */
  readonly loses?: Sql | undefined;
}

/** All that Starloom knows of one column type. `Value` is what TypeScript code gives for it. */
export interface DataType<Value = unknown> {
  /** Its type inside a query, and in a source's staged file. */
  readonly duckdb: string;
  /** Its type in a Delta Lake schema. */
  readonly delta: string | object;
  readonly snowflake: string;
  /** Its form in a published file and in rows from TypeScript, where that is not `duckdb`. */
  readonly published?: (StoredForm & { write(value: Sql): Sql }) | undefined;
  /**
   * What a content version hashes. It must keep apart any two values that DuckDB's `hash()` would confuse.
   * Changing it changes every version, and so needs a new `CONTENT_VERSION_ALGORITHM`.
   */
  canonical(value: Sql): Sql;
  /** From a query's column of that type. Null leaves it to DuckDB's own cast, which then loses nothing. */
  castFrom(value: Sql, type: TypeTree): Cast | null;

  /** Text is cleaned and respelled as it is read. */
  readonly isText?: boolean;
  /** Its values are JSON when they are written as text. */
  readonly isNested?: boolean;
  /** It is or holds a decimal or JSON, which the driver's own JavaScript values would change. */
  readonly needsExactValues?: boolean;
  /** What one value stands for, in a type that time partitions can use. */
  readonly time?: 'day' | 'instant';
  /** Whether its values are coarse enough to be listed in `folders`. */
  readonly namesFolders: boolean;

  readonly raw: RawReader;
  /** In place of `raw`, for a column that has a format or a zone. */
  rawWith?(settings: TimeSettings): RawReader;

  /** Why a value from TypeScript cannot be stored. The reason continues "has 1.5 for price, …". */
  faultIn?(value: Value): string | null;
  /** Whether storing a value from TypeScript drops part of it. */
  losesPartOf?(value: Value): boolean;
  /** A value from TypeScript as DuckDB is to find it in JSON, where that is not the value itself. */
  toGiven?(value: Value): unknown;
  /** A value from DuckDB as `testAsset` returns it, so that a test can compare it with a literal. */
  toPlain?(value: Value): Value;
}

export function castValue(type: DataType, value: Sql, from: TypeTree): Cast {
  return type.castFrom(value, from) ?? { value: sql`cast(${value} as ${sql.raw(type.duckdb)})` };
}

/** Names how content versions are made: a sum of DuckDB's hashes of each row's canonical values. */
export const CONTENT_VERSION_ALGORITHM = 'duckdb-hash-sum-1';
