import { sql } from '../common/sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue, ROUNDED } from './raw/bad-value.ts';
import { isShortened, numberIn, splitDigits } from './raw/numbers.ts';
import { isUnread, presentText, whenMatches } from './raw/reader.ts';
import { decimalPlaces, isNamed } from './type-name.ts';
import { wholeNumberCursor } from './whole-number.ts';

export const MAX_PRECISION = 38;

/** An exact number. It travels as text wherever it is not in DuckDB, since a double would round it. */
export function decimalType(precision: number, scale: number): DataType<string | number | bigint> {
  const duckdb = `decimal(${precision},${scale})`;
  const type = sql.raw(duckdb);
  const tooFine = new BadValue(`has more than the ${scale} decimal places of ${duckdb}`);
  const tooLarge = new BadValue(`does not fit in ${duckdb}`);

  return {
    duckdb,
    delta: duckdb,
    snowflake: `NUMBER(${precision}, ${scale})`,
    postgres: {
      type: `numeric(${precision},${scale})`,
      fitsIn: (existing) => existing === 'numeric' || Number(/^numeric\(\d+,(\d+)\)$/.exec(existing)?.[1]) >= scale,
      parsesExactly: true,
    },
    cursor: {
      parse: String,
      // Every value has the same number of places.
      rank: (text) => BigInt(text.replace('.', '')),
      overlap: wholeNumberCursor.overlap,
    },
    // DuckDB's hash is the same for 0.00 and -0.01 in a wide decimal.
    canonical: (value) => sql`${value}::varchar`,
    castFrom(value, from) {
      if (decimalPlaces(from) <= scale) return null;
      if (from.kind === 'decimal')
        return { value: sql`cast(${value} as ${type})`, loses: sql`${value} <> round(${value}, ${scale})` };
      // By way of text, which gives a double's shortest digits and not those of its binary form.
      const text = isNamed(from, /^json$/) ? sql`(${value} ->> '$')` : sql`${value}::varchar`;
      const extraDigits = String.raw`\.\d{${scale}}\d*[1-9]`;
      return {
        value: sql`cast(${text} as ${type})`,
        loses: sql`case when contains(lower(${text}), 'e') then ${text}::${type}::varchar::double <> ${text}::double
          else regexp_matches(${text}, ${extraDigits}) end`,
      };
    },
    needsExactValues: true,
    namesFolders: false,
    raw: {
      fromText(cell) {
        const mark = { '.': String.raw`\.`, ',': ',', unknown: null }[cell.fractionMark];
        const fraction = mark && scale > 0 ? String.raw`(${mark}\d{1,${scale}}0*)?` : '';
        const number = sql`try_cast(replace(${cell.raw}, ',', '.') as ${type})`;
        return {
          value: sql`case ${whenMatches(cell, String.raw`-?\d+${fraction}`, number)} end`,
          needsReread: isUnread(cell),
        };
      },
      parse(value, notation) {
        const text = presentText(value);
        if (text === null || (notation.isPostgres && text.endsWith('Infinity'))) return null;
        const plain = numberIn(text, value, notation);
        if (plain instanceof BadValue) return plain;
        if (notation.isCsv && isShortened(plain)) return ROUNDED;
        const digits = splitDigits(plain);
        if (digits === null || digits.whole.length > precision - scale) return tooLarge;
        return digits.fraction.length > scale ? tooFine : `"${digits.sign}0${digits.whole}.${digits.fraction}0"`;
      },
      mayBeNumber: true,
      needsEveryDigit: true,
      needsLongFractions: true,
    },
    faultIn: (value) => (splitDigits(String(value)) ? null : `which holds numbers such as '12.50'`),
    losesPartOf: (value) => (splitDigits(String(value))?.fraction.length ?? 0) > scale,
    toGiven: String,
  };
}
