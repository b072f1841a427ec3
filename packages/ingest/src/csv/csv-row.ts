import { type ByteText, endOfLine } from '../raw-record.ts';

export interface Dialect {
  readonly delimiter: string;
  readonly quote: string | null;
  /** Besides doubling a quote. With no quote, it starts the escapes of a database's dump. */
  readonly escape: string | null;
  /** Null if an empty cell stands for null. */
  readonly nullText: ByteText | null;
  /** Each delimiter is followed by a space, which is no part of the next cell. */
  readonly isSpaced: boolean;
  /** A program wrote it, so every row is a record and every byte of a cell is kept. */
  readonly isExact: boolean;
}

/** Null where the dialect's `nullText` stands. */
export type Cell = ByteText | null;

export interface CsvRow {
  /** Null if a quote is left open. Cut short once there are more than `maxCells`. */
  readonly cells: Cell[] | null;
  /** Where the row's last line ends. */
  readonly end: number;
  /** Whether a cell starts with a quote that does not enclose it. */
  readonly hasUnpairedQuote: boolean;
}

const DUMP_ESCAPES: Readonly<Record<string, string>> = {
  0: '\0',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  Z: '\x1a',
};

/** Splits the row that starts here. A quoted cell may hold delimiters, line breaks and quotes. */
export function splitRow(text: ByteText, start: number, dialect: Dialect, maxCells = Number.POSITIVE_INFINITY): CsvRow {
  const { delimiter, quote, nullText } = dialect;
  const dumpEscape = quote === null ? dialect.escape : null;
  const cells: Cell[] = [];
  let end = endOfLine(text, start);
  let hasUnpairedQuote = false;
  for (let position = start; cells.length <= maxCells; position++) {
    const opening = skipPadding(text, position, delimiter);
    if (text[opening] === quote) {
      const closing = closingQuote(text, opening, quote, dialect.escape);
      if (closing < 0) return { cells: null, end, hasUnpairedQuote: true };
      const after = skipPadding(text, closing + 1, delimiter);
      if (after === text.length || text[after] === delimiter || text[after] === '\n') {
        cells.push(quotedCell(text.slice(opening + 1, closing), quote, dialect));
        if (after > end) end = endOfLine(text, after);
        if (after === end) break;
        position = after;
        continue;
      }
      // A cell such as `"Weird Al" Yankovic` was written with no quoting at all.
      hasUnpairedQuote = true;
      if (closing > end) return { cells: null, end, hasUnpairedQuote };
    }
    const cellStart = dialect.isSpaced && position > start && text[position] === ' ' ? position + 1 : position;
    for (; position < end && text[position] !== delimiter; position++) {
      if (text[position] !== dumpEscape || position + 1 >= text.length) continue;
      if (++position === end) end = endOfLine(text, end + 1);
    }
    let cellEnd = position;
    while (position === end && cellEnd > cellStart && text[cellEnd - 1] === '\r') cellEnd--;
    const cell = text.slice(cellStart, cellEnd);
    if (cell === nullText) cells.push(null);
    else cells.push(dumpEscape ? unescaped(cell, dumpEscape, (next) => DUMP_ESCAPES[next] ?? next) : cell);
    if (position === end) break;
  }
  return { cells, end, hasUnpairedQuote };
}

function skipPadding(text: ByteText, from: number, delimiter: string): number {
  let position = from;
  while ((text[position] === ' ' && delimiter !== ' ') || text[position] === '\r') position++;
  return position;
}

function closingQuote(text: ByteText, opening: number, quote: string, escaper: string | null): number {
  for (let at = text.indexOf(quote, opening + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    let escapes = 0;
    while (text[at - escapes - 1] === escaper) escapes++;
    if (escapes % 2 === 1) continue;
    if (text[at + 1] !== quote) return at;
    at++;
  }
  return -1;
}

function quotedCell(written: ByteText, quote: string, { escape: escaper, isExact }: Dialect): ByteText {
  const undoubled = (text: ByteText) => text.replaceAll(quote + quote, () => quote);
  const meaning = (next: string) => (next === quote || next === escaper ? next : escaper + next);
  const cell = escaper ? unescaped(written, escaper, meaning, undoubled) : undoubled(written);
  return isExact ? cell : cell.replaceAll('\r\n', '\n');
}

/** `meaning` is given the character after each escape, and `between` the rest of the text. */
function unescaped(
  text: ByteText,
  escaper: string,
  meaning: (next: string) => string,
  between = (rest: string) => rest,
) {
  let [result, from] = ['', 0];
  for (let at = text.indexOf(escaper); at >= 0 && at + 1 < text.length; at = text.indexOf(escaper, from)) {
    result += between(text.slice(from, at)) + meaning(text.charAt(at + 1));
    from = at + 2;
  }
  return result + between(text.slice(from));
}
