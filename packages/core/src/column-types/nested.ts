// What `list` and `struct` share.
import { type Sql, sql } from '../sql.ts';
import type { DataType } from './data-type.ts';
import type { BadValue } from './raw/bad-value.ts';
import { unwrapExtended } from './raw/extended-json.ts';
import { rawValueOf } from './raw/json-parts.ts';
import { JSON_NOTATION } from './raw/reader.ts';

export const isPresent = <Value>(value: Value): value is NonNullable<Value> => value !== null && value !== undefined;

/** As JSON, since DuckDB's hash is the same for `[]`, `[NULL]` and `NULL`, and for `[[1],[2]]` and `[[1,2]]`. */
export const canonicalJson = (parts: Sql) => sql`to_json(${parts})::varchar`;

/** One part of a raw value. Whatever the file's format, it is JSON by now. */
export function parsePart(
  { raw, isNested }: DataType,
  token: string,
  onUndeclared: ((path: string) => void) | undefined,
): string | BadValue {
  const value = isNested ? rawValueOf(token) : unwrapExtended(rawValueOf(token));
  return (value.kind === 'null' ? null : raw.parse(value, JSON_NOTATION, onUndeclared)) ?? 'null';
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
