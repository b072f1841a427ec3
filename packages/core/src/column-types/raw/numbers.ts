import { amountOf } from './amounts.ts';
import { BadValue, ROUNDED } from './bad-value.ts';
import type { DecimalMark, Notation, RawValue } from './reader.ts';

const MAX_LENGTH = 400;
const PLAIN = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const WITH_COMMA = /^[+-]?\d*,\d+(?:e[+-]?\d+)?$/i;
/** 1,234 and 1.234 are a thousand in one country and a little over one in the next. */
const ONE_GROUP = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([., '’\xa0\u2009\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?$/;
/** India's 12,34,567. */
const LAKHS = /^[+-]?[1-9]\d?(?:,\d\d)+,\d{3}(?:\.\d+)?$/;
/** Where prices start with one of these, a comma before three digits marks thousands. */
const WITH_POINTS = /[$£¥₹]/;

const NOT_A_NUMBER = new BadValue('is not a number');
const AMBIGUOUS = new BadValue(
  'is ambiguous: nothing shows whether its separator marks decimals or thousands',
  `Give the source its decimal mark, as in format: { decimal: '.' }, or read the column as text.`,
);

/** Plain numbers, which most are, skip the search for what stands around them. */
function bare(text: string, isInTable = false) {
  return text.length > MAX_LENGTH || PLAIN.test(text)
    ? { number: text, currency: undefined }
    : amountOf(text, isInTable);
}

export function currencyOf(text: string): string | undefined {
  return bare(text.trim()).currency;
}

/** The decimal mark that this value proves, if any. `whole` is given for a column of whole numbers. */
export function markShownBy(written: string, whole?: Pick<Notation, 'fractionMark'>): DecimalMark {
  if (written.length > MAX_LENGTH || !/[.,]/.test(written)) return 'unknown';
  const { number: text, currency = '' } = bare(written);
  const separator = ONE_GROUP.exec(text)?.[1];
  if (separator) {
    const isNoFraction = whole !== undefined && !text.endsWith('000');
    if (separator === ',') return isNoFraction || WITH_POINTS.test(currency) ? '.' : 'unknown';
    // Where points are usual, 1.625 is more likely a fraction in the wrong column.
    return isNoFraction && whole.fractionMark !== '.' ? ',' : 'unknown';
  }
  if (WITH_COMMA.test(text)) return ',';
  if (PLAIN.test(text)) return text.includes('.') ? '.' : 'unknown';
  const [, , group, mark] = GROUPED.exec(text) ?? [];
  if (group === ',' || group === '.') return group === ',' ? '.' : ',';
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
  if (!whole || !group) return LAKHS.test(text) ? text.replaceAll(',', '') : NOT_A_NUMBER;
  return whole.replaceAll(group, '') + (fraction ? `.${fraction}` : '');
}

/** The same for a number column's value, which may be written as money. `text` is the value's, trimmed. */
export function numberIn(text: string, value: RawValue, notation: Notation, isWhole = false): string | BadValue {
  const { wholeMark, fractionMark, isCsv } = notation;
  const { number, currency } = bare(text, isCsv);
  if (value.kind === 'number' || !ONE_GROUP.test(number)) return plainNumber(number, '.');
  if (wholeMark !== 'unknown') return plainNumber(number, wholeMark);
  // A plain 1.234 is a fraction wherever points are usual, but 1.234 € is not.
  const isFraction = !isWhole && !currency && fractionMark === '.' && number.includes('.');
  return plainNumber(number, isFraction ? '.' : markShownBy(text, isWhole ? notation : undefined));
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
