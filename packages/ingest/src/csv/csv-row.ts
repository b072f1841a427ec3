import { type ByteText, endOfLine } from '../raw-record.ts';

export interface CsvRow {
  /** Null if a quote is left open. Cut short once there are more than `maxCells`. */
  readonly cells: ByteText[] | null;
  /** Where the row's last line ends. */
  readonly end: number;
}

/** Splits the row that starts here. A quoted cell may hold delimiters, line breaks and doubled quotes. */
export function splitRow(
  text: ByteText,
  start: number,
  delimiter: string,
  maxCells = Number.POSITIVE_INFINITY,
): CsvRow {
  const cells: ByteText[] = [];
  let end = endOfLine(text, start);
  for (let position = start; cells.length <= maxCells; position++) {
    const opening = skipPadding(text, position);
    if (text[opening] === '"') {
      const closing = closingQuote(text, opening);
      if (closing < 0) return { cells: null, end };
      const after = skipPadding(text, closing + 1);
      if (after === text.length || text[after] === delimiter || text[after] === '\n') {
        const cell = text.slice(opening + 1, closing);
        cells.push(cell.replaceAll('""', '"').replaceAll('\r\n', '\n'));
        if (after > end) end = endOfLine(text, after);
        if (after === end) return { cells, end };
        position = after;
        continue;
      }
      // A cell such as `"Weird Al" Yankovic` was written with no quoting at all.
      if (closing > end) return { cells: null, end };
    }
    const cellStart = position;
    while (position < end && text[position] !== delimiter) position++;
    let cellEnd = position;
    while (position === end && cellEnd > cellStart && text[cellEnd - 1] === '\r') cellEnd--;
    cells.push(text.slice(cellStart, cellEnd));
    if (position === end) break;
  }
  return { cells, end };
}

function skipPadding(text: ByteText, from: number): number {
  let position = from;
  while (text[position] === ' ' || text[position] === '\r') position++;
  return position;
}

function closingQuote(text: ByteText, opening: number): number {
  let quote = text.indexOf('"', opening + 1);
  while (quote >= 0 && text[quote + 1] === '"') quote = text.indexOf('"', quote + 2);
  return quote;
}
