import { type Sql, sql } from '../common/sql.ts';
import type { DataType } from './data-type.ts';
import { type JsonValue, toJsonText } from './json-values.ts';
import { BadValue } from './raw/bad-value.ts';
import { nestedText, withoutSpaces } from './raw/json-parts.ts';
import { isUnread } from './raw/reader.ts';
import { isNamed, isTextual } from './type-name.ts';

const STRING = String.raw`("(?:[^"\\]|\\.)*")`;
const STRING_OR_SPACE = String.raw`${STRING}|\s+`;
const MAY_BE_LOOSE = String.raw`(?i),\s*[\]}]|(^|[:,[])\s*-?(nan|inf)`;
const STRING_OR_LOOSE = String.raw`(?i)${STRING}|(-?(?:nan|inf(?:inity)?))|,(\s*[\]}])`;
/** A control character, which JSON never holds unescaped. */
const MARK = sql`chr(1)`;

/** DuckDB's JSON may have trailing commas, NaN and Infinity, which other readers refuse. The last two become strings. */
function strictJson(text: Sql): Sql {
  // A replacement cannot depend on what matched. So each match gets two marks, and only those around a number stay, as quotes.
  const marked = sql`regexp_replace(${text}, ${STRING_OR_LOOSE}, '\1' || ${MARK} || '\2' || ${MARK} || '\3', 'g')`;
  const strict = sql`replace(replace(${marked}, ${MARK} || ${MARK}, ''), ${MARK}, '"')`;
  return sql`(case when regexp_matches(${text}, ${MAY_BE_LOOSE}) then ${strict} else ${text} end)::json`;
}

/** Any JSON value. It is kept as its text, so no digit and no order of keys changes. */
export const jsonType: DataType<JsonValue> = {
  duckdb: 'json',
  delta: 'string',
  snowflake: 'VARIANT',
  postgres: { type: 'jsonb', chosenFor: /^jsonb?$/, fitsIn: (existing) => existing === 'json' },
  // Plain text, which every reader of Parquet knows.
  published: { duckdb: 'varchar', read: (text) => sql`${text}::json`, write: (value) => sql`${value}::varchar` },
  canonical: (value) => sql`${value}::varchar`,
  castFrom(value, type) {
    const json = isTextual(type) || isNamed(type, /^json$/) ? value : sql`to_json(${value})`;
    return { value: strictJson(sql`${json}::varchar`) };
  },
  isNested: true,
  needsExactValues: true,
  namesFolders: false,
  raw: {
    // The cell holds the value's own text. In JSON lines it would not, so those are read carefully.
    fromText(cell) {
      const { raw } = cell;
      const bare = sql`regexp_replace(${raw}, ${STRING_OR_SPACE}, '\1', 'g')`;
      const isPlain = sql`json_valid(${raw}) and not regexp_matches(${raw}, ${String.raw`${MAY_BE_LOOSE}|^\s*null`})`;
      return { value: sql`case when ${isPlain} then ${bare}::json end`, needsReread: isUnread(cell) };
    },
    parse(value, { isCsv, hasJsonAsText = isCsv, marksNulls }) {
      if (marksNulls && value.text === 'null') return '"null"';
      const text = value.kind === 'string' && !hasJsonAsText ? JSON.stringify(value.text) : nestedText(value);
      return text === null || text instanceof BadValue ? text : JSON.stringify(withoutSpaces(text));
    },
    parsed: { duckdb: 'varchar', read: strictJson },
    mayBeNumber: false,
  },
  toGiven: toJsonText,
};
