import { type Sql, sql } from '../../common/sql.ts';
import type { BadValue } from './bad-value.ts';
import type { CountUnit } from './count-units.ts';

/** The decimal mark that a file is seen to use. */
export type DecimalMark = '.' | ',' | 'unknown';

/** Which comes first in a date such as 03/04/2025. */
export type DayOrder = 'day' | 'month';

export interface RawValue {
  /** `json` is true, false, an array or an object. JSON's bare NaN is a `null` that keeps its text. */
  readonly kind: 'null' | 'string' | 'number' | 'json';
  readonly text: string;
}

/** How a file writes its values. */
export interface Notation {
  readonly isCsv: boolean;
  /** Whether a string holds the text of a `json` column's value, rather than being that value. */
  readonly hasJsonAsText?: boolean;
  /** Whether null has a marker of its own, so that the text `null` is JSON's. */
  readonly marksNulls?: boolean;
  /** Postgres wrote it, so that infinities and far years are values, and no mistakes. */
  readonly isPostgres?: boolean;
  /** Hears of a value that is worth a warning. The remark continues "field value …". */
  readonly onRemark?: (remark: string) => void;
  /** The order that the file's dates show, if any does. It is asked only when needed, since it reads ahead. */
  readonly dayOrder?: (() => DayOrder | undefined) | undefined;
  /** Of numbers written as text, in columns of whole numbers and of fractions. */
  readonly wholeMark: DecimalMark;
  readonly fractionMark: DecimalMark;
}

export const JSON_NOTATION: Notation = { isCsv: false, wholeMark: 'unknown', fractionMark: '.' };

/** A raw value on the fast path. */
export interface SqlCell {
  readonly raw: Sql;
  /** The reading's own `value`, for use in its `needsReread`. */
  readonly typed: Sql;
  /** The only unit in which to take counts since 1970, so that one in another is read again. Null takes none. */
  readonly countUnit?: CountUnit | null | undefined;
  readonly fractionMark: DecimalMark;
}

export interface SqlReading {
  readonly value: Sql;
  /** True where `value` may be wrong. Such a row is read again on the careful path. */
  readonly needsReread?: Sql | undefined;
}

/** A type that stands in for a column's own inside a file, and the SQL that turns it back. */
export interface StoredForm {
  readonly duckdb: string;
  read(stored: Sql): Sql;
}

/** How a type is read from raw files. The fast path takes only the plainest spellings, and must agree with `parse`. */
export interface RawReader {
  /** The fast path, from text. */
  fromText(cell: SqlCell): SqlReading;
  /** The fast path from a JSON number that DuckDB reads as a double, which is much quicker than text. */
  readonly fromNumber?: {
    /** Whether a sampled number is far from those that `read` has read again. */
    suits(sampled: number): boolean;
    read(cell: SqlCell): SqlReading;
  };
  /** The careful path: a value that is not null, as JSON that DuckDB reads exactly. */
  parse(value: RawValue, notation: Notation, onUndeclared?: (path: string) => void): string | null | BadValue;
  /** The form of what `parse` returns, where it is not yet the column's type. */
  readonly parsed?: StoredForm | undefined;
  /** Given if it guesses the unit of a count since 1970 by its size. Undefined for other text. */
  unitOf?(text: string): CountUnit | undefined;
  /** Whether it may be written as a number, and so shows a file's decimal mark. */
  readonly mayBeNumber: boolean;
  /** Whether it holds whole numbers, in which 48,215 has only one reading. */
  readonly isWhole?: boolean;
  /** Whether 1.54111E+12 must be judged by its digits, which a double hides. */
  readonly needsEveryDigit?: boolean;
  /** Whether it keeps more digits of a fraction than a double does, through which DuckDB reads JSON's numbers. */
  readonly needsLongFractions?: boolean;
}

/** How pandas, R, C, Excel and databases write "no value". In a text column these are text. */
const MISSING = /^(?:|-?nan|nat|null|none|na|n\/a|#n\/a|<na>|\\n)$/i;

/** The trimmed text, or null if it stands for no value. */
export function presentText({ text }: RawValue): string | null {
  const trimmed = text.trim();
  return MISSING.test(trimmed) ? null : trimmed;
}

/** A branch of a `case`. */
export function whenMatches({ raw }: SqlCell, pattern: string, value: Sql): Sql {
  return sql`when regexp_full_match(${raw}, ${pattern}) then ${value}`;
}

/** For a type that only the careful path can read. */
export function alwaysReread(duckdb: string): RawReader['fromText'] {
  return (cell) => ({ value: sql`null::${sql.raw(duckdb)}`, needsReread: isUnread(cell) });
}

export function isUnread({ raw, typed }: SqlCell): Sql {
  // Given `instant::varchar <> ''`, DuckDB casts the empty text to an instant instead, and the answer is always null.
  return sql`${typed} is null and strlen(${raw}) > 0`;
}
