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

export interface PostgresForm {
  /** The type that a sink gives its column, as `format_type` writes it. */
  readonly type: string;
  /** The types of Postgres for which `add source` chooses this one. */
  readonly chosenFor?: RegExp;
  /** Whether a column of another type takes every value unchanged, or else refuses it. Some would round in silence. */
  fitsIn?(existing: string): boolean;
  /** A value as the text that Postgres reads, where that is not DuckDB's own. */
  toText?(value: Sql): Sql;
  /**
   * Set if DuckDB's CSV reader either parses Postgres's text for this type exactly or fails, which spares testing that
   * text. A date must not have it: the reader drops its BC in silence.
   */
  readonly parsesExactly?: true;
  /** The values so parsed that must still be read again. */
  isUnusual?(value: Sql): Sql;
}

export type CursorValue = Date | string | number | bigint;

/** How a type serves as a pull's cursor. Its values are stored as DuckDB's text for them. */
export interface CursorRules {
  /** What `pull` is given as `since`. */
  parse(text: string): CursorValue;
  /** A value that `<` puts in the type's own order. */
  rank(text: string): string | number | bigint;
  /** How far back to ask a database, so as to get what was committed a little out of order. For a time, in seconds. */
  readonly overlap?: number;
}

/** All that Starloom knows of one column type. `Value` is what TypeScript code gives for it. */
export interface DataType<Value = unknown> {
  /** Its type inside a query. */
  readonly duckdb: string;
  /** Its type in a source's staged file, where Parquet cannot hold `duckdb`. A plain cast turns it back. */
  readonly staged?: string | undefined;
  /** Its type in rows from TypeScript, where JSON cannot hold the published one. A plain cast gives that. */
  readonly given?: string | undefined;
  /** Its type in a Delta Lake schema. */
  readonly delta: string | object;
  readonly snowflake: string;
  readonly postgres: PostgresForm;
  /** Left out if it cannot be a cursor. */
  readonly cursor?: CursorRules;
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
  /** It is or holds a type, such as a decimal, which the driver's own JavaScript values would change. */
  readonly needsExactValues?: boolean;
  /** What one value stands for, in a type that time partitions can use. */
  readonly time?: 'day' | 'instant';
  /** Whether its values are coarse enough to be listed in `folders`. */
  readonly namesFolders: boolean;

  readonly raw: RawReader;
  /** In place of `raw`, for a column that has a format or a zone. */
  rawWith?(settings: TimeSettings): RawReader;
  /** What `.format()` takes, in a type that is no time. */
  readonly formats?: readonly string[];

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

export const givenType = (type: DataType) => type.given ?? (type.published ?? type).duckdb;

/** For a type that Delta Lake lacks. It is published as DuckDB's text for it, which a cast reads back. */
export function publishedAsText(duckdb: string) {
  const write = (value: Sql) => sql`cast(${value} as ${sql.raw(duckdb)})::varchar`;
  return {
    duckdb,
    delta: 'string',
    published: { duckdb: 'varchar', read: (text: Sql) => sql`cast(${text} as ${sql.raw(duckdb)})`, write },
    canonical: write,
    castFrom: () => null,
  } satisfies Partial<DataType>;
}

/** Names how content versions are made: a sum of DuckDB's hashes of each row's canonical values. */
export const CONTENT_VERSION_ALGORITHM = 'duckdb-hash-sum-1';
