import { type Sql, sql } from '../common/sql.ts';
import { bigintType } from './bigint.ts';
import { booleanType } from './boolean.ts';
import { bytesType } from './bytes.ts';
import type { DataType } from './data-type.ts';
import { dateType } from './date.ts';
import { decimalType } from './decimal.ts';
import { doubleType } from './double.ts';
import { hugeintType } from './hugeint.ts';
import { intType } from './int.ts';
import { intervalType } from './interval.ts';
import { jsonType } from './json.ts';
import { listType } from './list.ts';
import type { RawReader } from './raw/reader.ts';
import type { TimeSettings } from './raw/written-time.ts';
import { structType } from './struct.ts';
import { textType } from './text.ts';
import { timeType } from './time.ts';
import { timestampType } from './timestamp.ts';
import { parseTypeName, type TypeTree } from './type-name.ts';
import { uuidType } from './uuid.ts';

/** From the closest to raw text to the furthest: an archived value that is kept in several is converted from the first. */
const NAMED_TYPES = {
  text: textType,
  json: jsonType,
  int: intType,
  bigint: bigintType,
  double: doubleType,
  boolean: booleanType,
  date: dateType,
  timestamp: timestampType,
  uuid: uuidType,
  time: timeType,
  interval: intervalType,
  bytes: bytesType,
  hugeint: hugeintType,
};

export type NamedType = keyof typeof NAMED_TYPES;

/** A type's name. Definitions and the lake hold only this, as plain text, so it spells the type's parameters. */
export type ColumnType = NamedType | `decimal(${string})` | `${string}[]` | `struct(${string})`;

export type ValueOf<Type extends ColumnType> = Type extends NamedType
  ? (typeof NAMED_TYPES)[Type] extends DataType<infer Value>
    ? Value
    : never
  : unknown;

const isNamedType = (name: string): name is NamedType => Object.hasOwn(NAMED_TYPES, name);
const TYPE_NAMES = Object.keys(NAMED_TYPES).filter(isNamedType);

function createType(tree: TypeTree): DataType {
  switch (tree.kind) {
    case 'decimal':
      return decimalType(tree.precision, tree.scale);
    case 'list':
      return listType(createType(tree.element));
    case 'struct':
      return structType(tree.fields.map(([name, type]) => [name, createType(type)]));
    case 'named':
      if (isNamedType(tree.name)) return NAMED_TYPES[tree.name];
      throw new Error(`There is no column type ${tree.name}.`);
  }
}

const created = new Map<string, DataType>();

export function dataType(type: ColumnType): DataType {
  const known = created.get(type);
  if (known) return known;
  const made = createType(parseTypeName(type));
  created.set(type, made);
  return made;
}

const readers = new WeakMap<object, RawReader>();

/** How a source's column is read from raw files. */
export function readerOf(
  column: TimeSettings & { readonly type: ColumnType; readonly postgresType?: string },
): RawReader {
  const type = dataType(column.type);
  const known = (column.format ?? column.zone ?? column.postgresType) === undefined ? type.raw : readers.get(column);
  if (known) return known;
  const own = type.rawWith?.(column) ?? type.raw;
  const reader: RawReader =
    column.postgresType !== undefined
      ? { ...own, parse: (value, notation, onNew) => own.parse(value, { ...notation, isPostgres: true }, onNew) }
      : own;
  readers.set(column, reader);
  return reader;
}

function isKnown(tree: TypeTree): boolean {
  if (tree.kind === 'list') return isKnown(tree.element);
  if (tree.kind === 'struct') return tree.fields.every(([, type]) => isKnown(type));
  return tree.kind === 'decimal' || isNamedType(tree.name);
}

export function isColumnType(name: unknown): name is ColumnType {
  return typeof name === 'string' && (created.has(name) || isKnown(parseTypeName(name)));
}

/** Lower for a type that is closer to raw text. */
export function rawness(type: ColumnType): number {
  return TYPE_NAMES.indexOf(isNamedType(type) ? type : 'json');
}

/** A value as the text that a raw file would have for it. */
export function asText(type: ColumnType, value: Sql): Sql {
  return dataType(type).isNested && type !== 'json' ? sql`to_json(${value})::varchar` : sql`${value}::varchar`;
}

export function duckdbType(type: ColumnType): Sql {
  return sql.raw(dataType(type).duckdb);
}

export function stagedType(type: ColumnType): Sql {
  return sql.raw(dataType(type).staged ?? dataType(type).duckdb);
}

/** The type that suits one of Postgres's plain types. Whatever has none of its own is text. */
export function typeChosenFor(postgres: string): ColumnType {
  return TYPE_NAMES.find((type) => dataType(type).postgres.chosenFor?.test(postgres)) ?? 'text';
}

/** The type of a column that DuckDB describes so, unless it is nested or a decimal. */
export function typeStoredAs(duckdb: string): ColumnType | undefined {
  return TYPE_NAMES.find((type) => dataType(type).duckdb === duckdb.toLowerCase());
}

/** The same for a column of a table's file. */
export function typePublishedAs(duckdb: string): ColumnType | undefined {
  const name = duckdb.toLowerCase().replace(' with time zone', 'tz');
  return TYPE_NAMES.find((type) => (dataType(type).published ?? dataType(type)).duckdb === name);
}

export function toPublished(type: ColumnType, value: Sql): Sql {
  return dataType(type).published?.write(value) ?? value;
}

export function fromPublished(type: ColumnType, stored: Sql): Sql {
  return dataType(type).published?.read(stored) ?? stored;
}
