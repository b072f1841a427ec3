import type { ColumnType } from '@starloom/core';
import type { RawField } from '../raw-record.ts';
import { BadValue } from './bad-value.ts';
import { type DecimalMark, plainNumber, wholeNumber } from './numbers.ts';
import { timeOfNumber, timeOfText } from './times.ts';

export interface Notation {
  readonly isCsv: boolean;
  /** Of numbers written as text, in columns of whole numbers and of fractions. */
  readonly wholeMark: DecimalMark;
  readonly fractionMark: DecimalMark;
}

export const JSON_NOTATION: Notation = { isCsv: false, wholeMark: 'unknown', fractionMark: '.' };

const MICROS_A_DAY = 86_400_000_000n;
/** How pandas, R, Excel and databases write "no value". In a text column these are text. */
const MISSING = /^(?:|nan|nat|null|none|na|n\/a|#n\/a|<na>|\\n)$/i;
const TRUE = /^(?:true|t|yes|y|1|1\.0)$/i;
const FALSE = /^(?:false|f|no|n|0|0\.0)$/i;

/** A raw value as JSON that DuckDB reads without a doubt. Dates and timestamps become microseconds since 1970. */
export function convertValue(field: RawField, type: ColumnType, notation: Notation): string | null | BadValue {
  if (field.kind === 'null') return null;
  // DuckDB spells a number or a nested value, so that it is the same text as on the fast path.
  if (type === 'text') return field.kind === 'string' ? JSON.stringify(field.text) : field.text;
  const text = field.text.trim();
  if (MISSING.test(text)) return null;
  const value = typedValue(text, field.kind === 'number', type, notation);
  return value instanceof BadValue ? value : String(value);
}

function typedValue(text: string, isJsonNumber: boolean, type: Exclude<ColumnType, 'text'>, notation: Notation) {
  const number = (mark: DecimalMark) => plainNumber(text, isJsonNumber ? '.' : mark);
  switch (type) {
    case 'boolean':
      return TRUE.test(text) || (FALSE.test(text) ? false : new BadValue('is neither true nor false'));
    case 'int':
    case 'bigint': {
      const plain = number(notation.wholeMark);
      return plain instanceof BadValue ? plain : wholeNumber(plain, type === 'int' ? 32 : 64);
    }
    case 'double': {
      // Text such as "1,234" is a thousand only where the file shows that its decimals have points.
      const isOpen = notation.wholeMark === 'unknown' && notation.fractionMark === '.' && text.includes(',');
      const plain = number(isOpen ? 'unknown' : notation.fractionMark);
      if (plain instanceof BadValue) return plain;
      return Number.isFinite(Number(plain)) ? Number(plain).toExponential() : new BadValue('is not a finite number');
    }
    case 'timestamp':
    case 'date': {
      const plain = number('.');
      const isCount = typeof plain === 'string' && !/^\d{8}$/.test(text);
      const micros = isCount ? timeOfNumber(plain) : timeOfText(text);
      if (type === 'timestamp' || micros instanceof BadValue || micros % MICROS_A_DAY === 0n) return micros;
      return new BadValue('is a time of day, not a date');
    }
  }
}
