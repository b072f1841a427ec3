// Reads a time by the format that its column gives.
import { BadValue, ROUNDED } from './bad-value.ts';
import { instantOf, NOT_A_TIME, type TimeContext } from './calendar-time.ts';
import { plainNumber, splitDigits } from './numbers.ts';
import { isRounded, timeOf, timeOfCount } from './times.ts';

/** How many places the point moves to make microseconds. */
export const EPOCH_SHIFTS: ReadonlyMap<string, number> = new Map([
  ['epoch_s', 6],
  ['epoch_ms', 3],
  ['epoch_us', 0],
  ['epoch_ns', -3],
]);
/** Counts of several units, each told by its size. */
const ANY_EPOCH = 'epoch';
/** The years 1 to 9999. */
const MICROS_RANGE = [-62_135_596_800_000_000n, 253_402_300_800_000_000n] as const;

const SMALL = String.raw`\d\d?`;
/** The part of a time that each directive reads, and its form. */
const DIRECTIVES: Readonly<Record<string, readonly [part: string, form: string]>> = {
  Y: ['year', String.raw`\d{4}`],
  y: ['year', String.raw`\d\d`],
  m: ['month', SMALL],
  b: ['month', '[a-z]{3,9}'],
  B: ['month', '[a-z]{3,9}'],
  d: ['day', SMALL],
  e: ['day', SMALL],
  a: ['weekday', '[a-z]{3,9}'],
  A: ['weekday', '[a-z]{3,9}'],
  H: ['hours', SMALL],
  I: ['hours', SMALL],
  p: ['half', '[ap]m'],
  M: ['minutes', SMALL],
  S: ['seconds', SMALL],
  f: ['fraction', String.raw`\d{1,9}`],
  g: ['fraction', String.raw`\d{1,9}`],
  n: ['fraction', String.raw`\d{1,9}`],
  z: ['offset', String.raw`Z|[+-]\d\d(?::?\d\d)?`],
  Z: ['offset', 'Z|UTC|GMT'],
};

interface Token {
  /** Undefined for text that stands for itself. */
  readonly letter: string | undefined;
  readonly text: string;
}

function tokensOf(pattern: string): Token[] {
  const spelled = pattern.replace(/%./g, (found) => ({ '%F': '%Y-%m-%d', '%T': '%H:%M:%S' })[found] ?? found);
  return [...spelled.matchAll(/%(%)|%-?(.?)|\s+|./g)].map(([text, percent, letter]) => ({
    letter,
    text: percent ?? text,
  }));
}

export function timeFormatFault(format: string): string | null {
  if (EPOCH_SHIFTS.has(format) || format === ANY_EPOCH) return null;
  const letters = tokensOf(String(format)).flatMap(({ letter }) => letter ?? []);
  const unknown = letters.find((letter) => !DIRECTIVES[letter]);
  if (unknown !== undefined)
    return `a format cannot have %${unknown}. It takes %${Object.keys(DIRECTIVES).join(' %')} %F %T.`;
  const parts = letters.map((letter) => DIRECTIVES[letter]?.[0]);
  if (!parts.includes('year') || !parts.includes('month') || new Set(parts).size < parts.length)
    return `"${format}" is no format. Give a pattern with the year and the month, and no part twice, such as '%d/%m/%Y %H:%M', or one of ${[...EPOCH_SHIFTS.keys(), ANY_EPOCH].join(', ')}.`;
  return letters.includes('I') && !letters.includes('p') ? 'a format with %I needs %p, for am or pm.' : null;
}

/** As a regular expression. A number that touches another must have both its digits, or 2025111 could be either of two days. */
export function formOf(pattern: string, group = (_part: string, form: string) => form): string {
  const tokens = tokensOf(pattern);
  const isDigits = (token?: Token) => DIRECTIVES[token?.letter ?? '']?.[1].startsWith('\\d');
  const forms = tokens.map(({ letter, text }, index) => {
    const [part, form] = DIRECTIVES[letter ?? ''] ?? [];
    if (!part || !form) return text.trim() === '' ? String.raw`\s+` : text.replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
    const touches = isDigits(tokens[index - 1]) || isDigits(tokens[index + 1]);
    return group(part, form === SMALL && touches ? String.raw`\d\d` : form);
  });
  return forms.join('');
}

function timeOfEpoch(text: string, shift: number): bigint | BadValue | null {
  const plain = plainNumber(text, '.');
  const digits = typeof plain === 'string' ? splitDigits(plain) : null;
  if (typeof plain !== 'string' || !digits) return null;
  if (isRounded(plain, 10 ** shift)) return ROUNDED;
  const billionths = BigInt(`${digits.sign}0${digits.whole}${digits.fraction.padEnd(9, '0').slice(0, 9)}`);
  const micros = billionths / 10n ** BigInt(9 - shift);
  return micros >= MICROS_RANGE[0] && micros < MICROS_RANGE[1] ? micros : NOT_A_TIME;
}

export type TimeParser = (text: string, context: TimeContext) => bigint | BadValue;

export function timeParser(format: string): TimeParser {
  if (format === ANY_EPOCH)
    return (text, context) => (/^[\d.]+$/.test(text) ? timeOfCount(text) : timeOf(text, context));
  const shift = EPOCH_SHIFTS.get(format);
  const form = new RegExp(`^${formOf(format, (part, form) => `(?<${part}>${form})`)}$`, 'i');
  const misfit = new BadValue(`does not have the format ${format}`);

  const byPattern = (text: string, context: TimeContext) => {
    const parts = form.exec(text)?.groups;
    if (!parts) return null;
    // As in POSIX, 69 is 1969 and 68 is 2068.
    const century = parts.year?.length !== 2 ? '' : Number(parts.year) < 69 ? '20' : '19';
    return instantOf({ ...parts, year: century + parts.year }, context);
  };
  // Parquet and workbooks have times of their own, which arrive in ISO form whatever the column's format.
  return (text, context) =>
    (shift === undefined ? byPattern(text, context) : timeOfEpoch(text, shift)) ??
    (/^\d{4}-\d\d-\d\d/.test(text) ? timeOf(text, context) : misfit);
}
