import { sql } from '../sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { plainNumber } from './raw/numbers.ts';
import { isUnread, markOf, presentText, whenMatches } from './raw/reader.ts';

const FRACTIONS = { '.': String.raw`(\.\d{1,30})?`, ',': String.raw`(,\d{1,30})?`, unknown: '' };

export const doubleType: DataType<number> = {
  duckdb: 'double',
  delta: 'double',
  snowflake: 'DOUBLE',
  canonical: (value) => value,
  namesFolders: false,
  raw: {
    fromText(cell) {
      const pattern = String.raw`-?\d{1,30}${FRACTIONS[cell.fractionMark]}`;
      const plain = whenMatches(cell, pattern, sql`replace(${cell.raw}, ',', '.')::double`);
      return { value: sql`case ${plain} end`, doubt: isUnread(cell) };
    },
    // DuckDB turns JSON's true and false into 1 and 0 without a word, so those two are in doubt.
    fromNumber: {
      suits: (sampled) => sampled !== 0 && sampled !== 1,
      read: ({ raw }) => ({ value: raw, doubt: sql`${raw} = 0 or ${raw} = 1 or not isfinite(${raw})` }),
    },
    parse(value, { wholeMark, fractionMark }) {
      const text = presentText(value);
      if (text === null) return null;
      // Text such as "1,234" is a thousand only where the file shows that its decimals have points.
      const isOpen = wholeMark === 'unknown' && fractionMark === '.' && text.includes(',');
      const plain = plainNumber(text, markOf(value, isOpen ? 'unknown' : fractionMark));
      if (plain instanceof BadValue) return plain;
      return Number.isFinite(Number(plain)) ? Number(plain).toExponential() : new BadValue('is not a finite number');
    },
    mayBeNumber: true,
  },
};
