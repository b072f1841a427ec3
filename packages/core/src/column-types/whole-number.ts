import { sql } from '../common/sql.ts';
import type { CursorRules, DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { numberIn, wholeNumber } from './raw/numbers.ts';
import { isUnread, presentText, type RawReader } from './raw/reader.ts';
import { decimalPlaces } from './type-name.ts';

interface Width {
  readonly duckdb: string;
  readonly bits: 32 | 64;
  /** A JSON number from here on is left to the careful path. */
  readonly rereadFrom: number;
}

/** What `int` and `bigint` share. */
export function wholeNumberReader({ duckdb, bits, rereadFrom }: Width): RawReader {
  const type = sql.raw(duckdb);
  return {
    fromText(cell) {
      const { raw, typed } = cell;
      // The cast alone would round 1.6, and take 0x1F. Casting back clears most values, and is quicker than the pattern.
      const isOdd = sql`not regexp_full_match(${raw}, '(-?\d+|-?\d{1,11}\.0)?')`;
      return {
        value: sql`try_cast(${raw} as ${type})`,
        needsReread: sql`case when ${typed}::varchar = ${raw} then false else ${isUnread(cell)} or ${isOdd} end`,
      };
    },
    fromNumber: {
      suits: (sampled) => sampled >= 100 && sampled < 1e9,
      // DuckDB turns JSON's true and false into 1 and 0 without a word, so those two are read again.
      read: ({ raw, typed }) => ({
        value: sql`try_cast(${raw} as ${type})`,
        needsReread: sql`${raw} < 2 or ${raw} >= ${rereadFrom} or ${raw} <> ${typed}`,
      }),
    },
    parse(value, notation) {
      const text = presentText(value);
      if (text === null) return null;
      const plain = numberIn(text, value, notation, true);
      const whole = plain instanceof BadValue ? plain : wholeNumber(plain, bits);
      return whole instanceof BadValue ? whole : String(whole);
    },
    mayBeNumber: true,
    isWhole: true,
  };
}

export const wholeNumberCursor: CursorRules = {
  parse: (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text)),
  rank: BigInt,
  // A sequence gives out its numbers before their transactions commit.
  overlap: 10_000,
};

export const holdsWholeNumbers = (existing: string) => /^(smallint|integer|bigint|numeric[^[]*)$/.test(existing);

export function castToWholeNumber(duckdb: string): DataType['castFrom'] {
  return (value, type) => {
    if (decimalPlaces(type) === 0) return null;
    const number = type.kind === 'decimal' ? value : sql`try_cast(${value} as double)`;
    return { value: sql`cast(${value} as ${sql.raw(duckdb)})`, loses: sql`${number} <> trunc(${number})` };
  };
}

/** DuckDB would round a fraction in silence. */
export function faultInWholeNumber(value: number | bigint): string | null {
  return typeof value === 'number' && !Number.isInteger(value) ? 'which holds whole numbers' : null;
}
