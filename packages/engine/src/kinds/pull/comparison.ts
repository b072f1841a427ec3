// What comparing a pull with the stored records is given, and what it finds.
import { dataType, listColumns, type Source, type Sql, sql } from '@starloom/core';
import type { StoredPart } from './stored-parts.ts';

export interface Comparison {
  readonly parts: readonly StoredPart[];
  /** Null if the service was not asked. */
  readonly pulledPath: string | null;
  /** As ISO text. */
  readonly pulledAt: string;
  /** The pull has every record that the service has. */
  readonly isWhole: boolean;
  /** Of a pull that is not whole: a CSV file with every key that the service has. */
  readonly keys: { readonly path: string; readonly isPacked: boolean } | null;
  /** The records that the service is seen to lack go. */
  readonly dropsMissing: boolean;
  /** The service gives each key as it is now, so a pulled copy wins whatever its cursor. */
  readonly isCurrent: boolean;
  /** A table reads the earlier copies of each key. */
  readonly keepsCopies: boolean;
  /** 0.2.0 stored these records, and did not record when a key went. */
  readonly lacksDeletions: boolean;
}

export interface Changes {
  /** The new records, with the source's columns, `_file`, `_line` and `_duplicate`. */
  readonly added: Sql;
  readonly addedCount: number;
  /** How many of those record a deletion. */
  readonly deletionCount: number;
  /** Of stored records: `_part`, `_file`, `_line`, and the `_duplicate` that each now has, or null if it goes. */
  readonly marked: Sql;
  /** How many of those each part has, if any. */
  readonly markedParts: ReadonlyMap<number, number>;
  /** The declared columns of those records and some others, where they are at hand. */
  readonly touched: Sql | null;
  /** How many keys go, or in a source with no key, records. */
  readonly goneCount: number;
  /** By how many the source's current rows grow. */
  readonly growth: number;
}

/** The stored records with their `_part`, or those whose values meet a condition. */
export type StoredRows = (where?: Sql) => Sql;

const scratch = (name: string) => sql.id(`starloom:${name}`);
export const [ADDED, MARKED, TOUCHED, GONE] = [
  scratch('added'),
  scratch('marked'),
  scratch('touched'),
  scratch('gone'),
];

/** Stands for a record's values, so that comparing millions of them takes little memory. */
export function valuesHash({ columns }: Source): Sql {
  const hashes = listColumns(columns).map(({ name, type }) => sql`hash(${dataType(type).canonical(sql.id(name))})`);
  return sql`hash(${sql.join(hashes)})`;
}

/**
 * The stored rows whose column is null, or no lower than the lowest in `rows`. DuckDB skips the rest of a file unread
 * only if the bound is a constant, as a variable is, and stands in no `or`.
 */
export function fromLowest(stored: StoredRows, column: Sql, rows: Sql, also = sql`true`) {
  return {
    setUp: sql`set variable starloom_lowest = (select min(${column}) from ${rows})`,
    rows: sql`(
      from ${stored(sql`${column} is null and ${also}`)}
      union all from ${stored(sql`${column} >= getvariable('starloom_lowest') and ${also}`)})`,
  };
}
