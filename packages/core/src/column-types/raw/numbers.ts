import { BadValue, ROUNDED } from './bad-value.ts';
import { type DecimalMark, markOf, type Notation, type RawValue } from './reader.ts';

const MAX_LENGTH = 400;
const PLAIN = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const WITH_COMMA = /^[+-]?\d*,\d+(?:e[+-]?\d+)?$/i;
/** 1,234 and 1.234 are a thousand in one country and a little over one in the next. */
const ONE_GROUP = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([., '’\xa0\u2009\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?$/;

const NOT_A_NUMBER = new BadValue('is not a number');
const AMBIGUOUS = new BadValue('is ambiguous: nothing shows whether its separator marks decimals or thousands');

/** The decimal mark that this value proves, if any. */
export function markShownBy(text: string): DecimalMark {
  if (text.length > MAX_LENGTH || ONE_GROUP.test(text)) return 'unknown';
  if (WITH_COMMA.test(text)) return ',';
  if (PLAIN.test(text)) return text.includes('.') ? '.' : 'unknown';
  const mark = GROUPED.exec(text)?.[3];
  return mark === '.' || mark === ',' ? mark : 'unknown';
}

/** The number as JavaScript spells it: no groups, and a point for decimals. */
export function plainNumber(written: string, mark: DecimalMark): string | BadValue {
  if (written.length > MAX_LENGTH) return NOT_A_NUMBER;
  const text = written.replace(/^\u2212/, '-');
  const separator = ONE_GROUP.exec(text)?.[1];
  if (separator) return mark === 'unknown' ? AMBIGUOUS : text.replace(separator, separator === mark ? '.' : '');
  if (PLAIN.test(text)) return text;
  if (WITH_COMMA.test(text)) return text.replace(',', '.');
  const [, whole, group, , fraction] = GROUPED.exec(text) ?? [];
  if (!whole || !group) return NOT_A_NUMBER;
  return whole.replaceAll(group, '') + (fraction ? `.${fraction}` : '');
}

/** The same for a column that may hold fractions. `text` is the value's, trimmed. */
export function fractionalNumber(text: string, value: RawValue, notation: Notation): string | BadValue {
  const { wholeMark, fractionMark } = notation;
  // Text such as "1,234" is a thousand only where the file shows that its decimals have points.
  const isOpen = wholeMark === 'unknown' && fractionMark === '.' && text.includes(',');
  return plainNumber(text, markOf(value, isOpen ? 'unknown' : fractionMark));
}

/** A plain number's exact digits, without the zeros at either end. Null for other text. */
export function splitDigits(plain: string): { sign: string; whole: string; fraction: string } | null {
  const [, before, after = '', exponent = '0'] = /^[+-]?(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?$/i.exec(plain) ?? [];
  if (before === undefined) return null;
  const point = before.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (before + after).padEnd(point, '0');
  return {
    sign: plain.startsWith('-') ? '-' : '',
    whole: digits.slice(0, Math.max(0, point)).replace(/^0+/, ''),
    fraction: digits.slice(Math.max(0, point)).replace(/0+$/, ''),
  };
}

/** What the last digit of a number in scientific notation is worth: 10,000,000 for 1.54111E+12. Otherwise 0. */
export function lastDigitWorth(plain: string): number {
  const [, fraction = '', exponent] = /(?:\.(\d*))?e([+-]?\d+)$/i.exec(plain) ?? [];
  return exponent === undefined ? 0 : 10 ** (Number(exponent) - fraction.length);
}

/** Spreadsheets turn to scientific notation from twelve digits on. */
const SHORTENED_FROM = 1e11;

export function isShortened(plain: string): boolean {
  return Math.abs(Number(plain)) >= SHORTENED_FROM && lastDigitWorth(plain) > 1;
}

export function wholeNumber(plain: string, bits: 32 | 64): bigint | BadValue {
  const digits = /^([+-]?\d+)(?:\.0*)?$/.exec(plain)?.[1];
  const number = Number(plain);
  if (digits === undefined) {
    if (!Number.isInteger(number)) return new BadValue('is not a whole number');
    if (bits === 64 && (isShortened(plain) || !Number.isSafeInteger(number))) return ROUNDED;
  }
  const whole = BigInt(digits ?? number);
  return BigInt.asIntN(bits, whole) === whole ? whole : new BadValue(`does not fit in ${bits} bits`);
}
