import { type Sql, sql } from '../sql.ts';
import { bigintType } from './bigint.ts';
import { booleanType } from './boolean.ts';
import type { DataType } from './data-type.ts';
import { dateType } from './date.ts';
import { doubleType } from './double.ts';
import { intType } from './int.ts';
import { textType } from './text.ts';
import { timestampType } from './timestamp.ts';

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

export function dataType(type: ColumnType): DataType {
  return TYPES[type];
}

export function duckdbType(type: ColumnType): Sql {
  return sql.raw(dataType(type).duckdb);
}

/** The type of a column that DuckDB describes so, if it is one of ours. */
export function typeStoredAs(duckdb: string): ColumnType | undefined {
  return Object.keys(TYPES)
    .filter(isColumnType)
    .find((type) => dataType(type).duckdb === duckdb.toLowerCase());
}

export function toPublished(type: ColumnType, value: Sql): Sql {
  return dataType(type).published?.write(value) ?? value;
}

export function fromPublished(type: ColumnType, stored: Sql): Sql {
  return dataType(type).published?.read(stored) ?? stored;
}
