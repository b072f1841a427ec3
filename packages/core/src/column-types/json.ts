import { type JsonValue, toJsonText } from '../json-values.ts';
import { type Sql, sql } from '../sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { nestedText, withoutSpaces } from './raw/json-parts.ts';
import { leftInDoubt } from './raw/reader.ts';
import { isNamed, isTextual } from './type-name.ts';

const AS_TEXT = { duckdb: 'varchar', read: (text: Sql) => sql`${text}::json` };

/** Any JSON value. It is kept as its text, so no digit and no order of keys changes. */
export const jsonType: DataType<JsonValue> = {
  duckdb: 'json',
  delta: 'string',
  snowflake: 'VARIANT',
  // Plain text, which every reader of Parquet knows.
  published: { ...AS_TEXT, write: (value) => sql`${value}::varchar` },
  canonical: (value) => sql`${value}::varchar`,
  castFrom: (value, type) => (isTextual(type) || isNamed(type, /^json$/) ? null : { value: sql`to_json(${value})` }),
  isNested: true,
  needsExactValues: true,
  namesFolders: false,
  raw: {
    fromText: leftInDoubt('json'),
    parse(value, { isCsv, hasJsonAsText = isCsv }) {
      const text = value.kind === 'string' && !hasJsonAsText ? JSON.stringify(value.text) : nestedText(value);
      return text === null || text instanceof BadValue ? text : JSON.stringify(withoutSpaces(text));
    },
    parsed: AS_TEXT,
    mayBeNumber: false,
  },
  toGiven: toJsonText,
};
