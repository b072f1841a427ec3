// A workbook keeps dates, times and padded codes as numbers, and only a cell's format says which it is.
import { DAY_MS } from '@starloom/core';

export type NumberStyle =
  { readonly kind: 'plain' | 'date' | 'clock' } | { readonly kind: 'padded'; readonly digits: number };

const DAYS_TO_1970 = { 1900: 25_569, 1904: 24_107 };
/** Excel counts a 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;
const LAST_DAY = 2_958_465;

const isBetween = (id: number, ...ranges: [number, number][]) => ranges.some(([from, to]) => id >= from && id <= to);

/** `code` is undefined for a format that is built in. */
export function numberStyle(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) {
    if (isBetween(id, [18, 21], [32, 33], [45, 47])) return { kind: 'clock' };
    return { kind: isBetween(id, [14, 22], [27, 36], [50, 58]) ? 'date' : 'plain' };
  }
  if (/^0{2,}$/.test(code)) return { kind: 'padded', digits: code.length };
  const letters = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|[ap]m?\/[ap]m?/gi, '');
  if (/[yd]|mmm/i.test(letters)) return { kind: 'date' };
  return { kind: /[hs]/i.test(letters) ? 'clock' : 'plain' };
}

function clockText(ms: number): string {
  const rest = new Date(ms).toISOString().slice(13, -1).replace('.000', '');
  return String(Math.floor(ms / 3_600_000)).padStart(2, '0') + rest;
}

/** A formula's result as Excel shows it, so that 1.1 * 3 is 3.3. */
export function toExcelDigits(stored: string): string {
  const number = Number(stored);
  return Math.abs(number) < 1e15 ? String(Number(number.toPrecision(15))) : stored;
}

/** The text that a CSV file would have for it. */
export function numberText(stored: string, style: NumberStyle | undefined, firstYear: 1900 | 1904): string {
  const number = Number(stored);
  if (stored.trim() === '' || !Number.isFinite(number)) return stored;
  if (style?.kind === 'padded' && /^\d+$/.test(stored)) return stored.padStart(style.digits, '0');
  if ((style?.kind === 'date' || style?.kind === 'clock') && number >= 0 && number <= LAST_DAY) {
    const ms = Math.round(number * DAY_MS);
    // A cell may show only the time of day of a whole timestamp.
    if (number < (style.kind === 'clock' ? 10_000 : firstYear === 1900 ? 1 : 0)) return clockText(ms);
    const days = DAYS_TO_1970[firstYear] - (firstYear === 1900 && number < FALSE_LEAP_DAY ? 1 : 0);
    return new Date(ms - days * DAY_MS).toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');
  }
  // Whole numbers keep their digits, and 1.23456789012346E+17 shows that it has lost some. The rest lose the noise of 17 digits.
  return /^-?\d+$/.test(stored) || Math.abs(number) >= 1e15 ? stored : String(number);
}
