// What `list` and `struct` share.
import { type Sql, sql } from '../common/sql.ts';
import type { DataType, PostgresForm } from './data-type.ts';
import { isNaNInNumbers, NAN_REMARK } from './not-a-number.ts';
import type { BadValue } from './raw/bad-value.ts';
import { unwrapExtended } from './raw/extended-json.ts';
import { rawValueOf } from './raw/json-parts.ts';
import { JSON_NOTATION, type Notation } from './raw/reader.ts';

export const isPresent = <Value>(value: Value): value is NonNullable<Value> => value !== null && value !== undefined;

/** As JSON, since DuckDB's hash is the same for `[]`, `[NULL]` and `NULL`, and for `[[1],[2]]` and `[[1,2]]`. */
export const canonicalJson = (parts: Sql) => sql`to_json(${parts})::varchar`;

/** How the parts of a raw value are written: as JSON, whatever the file's format. `part` is such as "an item". */
export function notationOfPart({ onRemark, isPostgres = false }: Notation, part: string): Notation {
  const notation = { ...JSON_NOTATION, isPostgres };
  return onRemark ? { onRemark: (remark) => onRemark(`has ${part} that ${remark}`), ...notation } : notation;
}

export const AS_JSONB: PostgresForm = {
  type: 'jsonb',
  fitsIn: (existing) => existing === 'json',
  toText: canonicalJson,
};

export function parsePart(
  type: DataType,
  token: string,
  notation: Notation,
  onUndeclared: ((path: string) => void) | undefined,
): string | BadValue {
  const value = type.isNested ? rawValueOf(token) : unwrapExtended(rawValueOf(token));
  const parsed = value.kind === 'null' ? null : type.raw.parse(value, notation, onUndeclared);
  if (parsed === null && isNaNInNumbers(type, value)) notation.onRemark?.(NAN_REMARK);
  return parsed ?? 'null';
}

export function faultInPart(type: DataType, value: unknown): string | null {
  if (value instanceof Date && Number.isNaN(value.getTime())) return 'which cannot hold an invalid date';
  return isPresent(value) ? (type.faultIn?.(value) ?? null) : null;
}

export const losesPart = (type: DataType, value: unknown) => isPresent(value) && Boolean(type.losesPartOf?.(value));
export const givenPart = (type: DataType, value: unknown) =>
  isPresent(value) ? (type.toGiven?.(value) ?? value) : null;
export const plainPart = (type: DataType, value: unknown) =>
  isPresent(value) ? (type.toPlain?.(value) ?? value) : null;
