import { type JsonValue, toJsonText } from '../json-values.ts';
import { type Sql, sql } from '../sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { nestedText, strictJson } from './raw/json-parts.ts';
import { isUnread } from './raw/reader.ts';
import { isNamed, isTextual } from './type-name.ts';

const STRING_OR_SPACE = String.raw`("(?:[^"\\]|\\.)*")|\s+`;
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
    // The cell holds the value's own text. In JSON lines it would not, so those are read carefully.
    fromText(cell) {
      const { raw } = cell;
      const bare = sql`regexp_replace(${raw}, ${STRING_OR_SPACE}, '\1', 'g')`;
      // DuckDB also takes trailing commas, NaN and Infinity for JSON.
      const isPlain = sql`json_valid(${raw}) and not regexp_matches(${raw}, ',\s*[\]}]|(?i)(^|[:,[])\s*-?(nan|inf)|^\s*null')`;
      return { value: sql`case when ${isPlain} then ${bare}::json end`, doubt: isUnread(cell) };
    },
    parse(value, { isCsv, hasJsonAsText = isCsv, marksNulls }) {
      if (marksNulls && value.text === 'null') return '"null"';
      const text = value.kind === 'string' && !hasJsonAsText ? JSON.stringify(value.text) : nestedText(value);
      return text === null || text instanceof BadValue ? text : JSON.stringify(strictJson(text));
    },
    parsed: AS_TEXT,
    mayBeNumber: false,
  },
  toGiven: toJsonText,
};
