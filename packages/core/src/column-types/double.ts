import { sql } from '../common/sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { numberIn } from './raw/numbers.ts';
import { isUnread, presentText, whenMatches } from './raw/reader.ts';
import { isNamed } from './type-name.ts';

/** A double holds any number of this many digits. */
const EXACT_DIGITS = 15;

const FRACTIONS = { '.': String.raw`(\.\d{1,30})?`, ',': String.raw`(,\d{1,30})?`, unknown: '' };

export const doubleType: DataType<number> = {
  duckdb: 'double',
  delta: 'double',
  snowflake: 'DOUBLE',
  postgres: {
    type: 'double precision',
    chosenFor: /^(real|double precision)$/,
    parsesExactly: true,
    isUnusual: (value) => sql`not isfinite(${value})`,
  },
  canonical: (value) => value,
  castFrom(value, type) {
    const isWide = type.kind === 'decimal' ? type.precision > EXACT_DIGITS : isNamed(type, /^u?(big|huge)int$/);
    if (!isWide) return null;
    // By way of text, since DuckDB's own casts between the two may be off in the last digit.
    const number = sql`${value}::varchar::double`;
    const exact = type.kind === 'decimal' ? `decimal(${type.precision}, ${type.scale})` : 'hugeint';
    return {
      value: sql`cast(${value} as double)`,
      loses: sql`try_cast(${number}::varchar as ${sql.raw(exact)}) <> ${value}`,
    };
  },
  losesPartOf: (value: unknown) => typeof value === 'bigint' && BigInt(Number(value)) !== value,
  namesFolders: false,
  raw: {
    fromText(cell) {
      const pattern = String.raw`-?\d{1,30}${FRACTIONS[cell.fractionMark]}`;
      const plain = whenMatches(cell, pattern, sql`replace(${cell.raw}, ',', '.')::double`);
      return { value: sql`case ${plain} end`, needsReread: isUnread(cell) };
    },
    // DuckDB turns JSON's true and false into 1 and 0 without a word, so those two are read again.
    fromNumber: {
      suits: (sampled) => sampled !== 0 && sampled !== 1,
      read: ({ raw }) => ({ value: raw, needsReread: sql`${raw} = 0 or ${raw} = 1 or not isfinite(${raw})` }),
    },
    parse(value, notation) {
      const text = presentText(value);
      if (text === null) return null;
      if (notation.isPostgres && /^-?Infinity$/.test(text)) return `"${text}"`;
      const plain = numberIn(text, value, notation);
      if (plain instanceof BadValue) return plain;
      return Number.isFinite(Number(plain)) ? Number(plain).toExponential() : new BadValue('is not a finite number');
    },
    mayBeNumber: true,
  },
};
