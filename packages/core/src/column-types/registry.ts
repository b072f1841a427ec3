import { type Sql, sql } from '../sql.ts';
import { bigintType } from './bigint.ts';
import { booleanType } from './boolean.ts';
import type { DataType } from './data-type.ts';
import { dateType } from './date.ts';
import { doubleType } from './double.ts';
import { intType } from './int.ts';
import { textType } from './text.ts';
import { timestampType } from './timestamp.ts';

/** From the closest to raw text to the furthest: an archived value that is kept in several is converted from the first. */
const TYPES = {
  text: textType,
  int: intType,
  bigint: bigintType,
  double: doubleType,
  boolean: booleanType,
  date: dateType,
  timestamp: timestampType,
};

/**
 * A type's name. Definitions and the lake hold only this, as plain text, so a type with parameters must spell them
 * in its name.
 */
export type ColumnType = keyof typeof TYPES;

export type ValueOf<Type extends ColumnType> = Type extends ColumnType
  ? (typeof TYPES)[Type] extends DataType<infer Value>
    ? Value
    : never
  : never;

export function isColumnType(name: unknown): name is ColumnType {
  return typeof name === 'string' && Object.hasOwn(TYPES, name);
}

export const COLUMN_TYPES: readonly ColumnType[] = Object.keys(TYPES).filter(isColumnType);

export function dataType(type: ColumnType): DataType {
  return TYPES[type];
}

export function duckdbType(type: ColumnType): Sql {
  return sql.raw(dataType(type).duckdb);
}

/** The type of a column that DuckDB describes so, if it is one of ours. */
export function typeStoredAs(duckdb: string): ColumnType | undefined {
  return COLUMN_TYPES.find((type) => dataType(type).duckdb === duckdb.toLowerCase());
}

/** The same for a column of a table's file. */
export function typePublishedAs(duckdb: string): ColumnType | undefined {
  const name = duckdb.toLowerCase().replace(' with time zone', 'tz');
  return Object.keys(TYPES)
    .filter(isColumnType)
    .find((type) => (dataType(type).published ?? dataType(type)).duckdb === name);
}

export function toPublished(type: ColumnType, value: Sql): Sql {
  return dataType(type).published?.write(value) ?? value;
}

export function fromPublished(type: ColumnType, stored: Sql): Sql {
  return dataType(type).published?.read(stored) ?? stored;
}
