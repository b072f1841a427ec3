import { plural } from '@starloom/core';
import { decodeBytes } from '../decode-bytes.ts';
import { MAX_RECORD_BYTES, RECORD_TOO_LARGE } from '../limits.ts';
import { type ByteText, endOfLine, type RawField, type RecordReader, stopOf } from '../raw-record.ts';
import { type CsvLayout, headerName } from './csv-layout.ts';
import { type Cell, type CsvRow, splitRow } from './csv-row.ts';

const MAX_EMPTY_EXTRA_CELLS = 50;

const NO_QUOTING = 'If quotes are mere text in this file, give the source format: { quote: null }.';
const SWALLOWS_ROWS = `has a quoted cell that runs over lines which look like rows of their own. ${NO_QUOTING} If it is one cell, give format: { quote: '"' }.`;
const OPEN_QUOTE = `has a quote that is never closed. ${NO_QUOTING}`;
const REORDERED = `names the fields in another order than the header. If two files were joined there, keep them apart. If it is a record, give the source all of type, delimiter and null, as in format: { type: 'csv', delimiter: ',', null: '' }.`;
const BACKSLASH = String.raw`has a backslash before a quote. If that escapes the quote, give the source format: { escape: '\\' }. If not, give format: { escape: '"' }.`;
const DUMP_NULL = String.raw`has \N in a text column. If that stands for null, give the source format: { null: '\\N' }, and for a database's dump also quote: null and escape: '\\'. If it is text, give format: { null: '' }.`;
const NOTE = 'may be a note below the table. To leave out such lines, give the source format: { footer: true }.';

export const isBlank = (cell: Cell) => cell?.trim() === '' || cell === '\x1a';

/** Whether a row is as wide as the header, but for empty cells at the end of either. */
export function widthTest(names: readonly string[]): (cells: readonly Cell[]) => boolean {
  const namedWidth = names.findLastIndex((name) => name !== '') + 1;
  const maxCells = names.length + MAX_EMPTY_EXTRA_CELLS;
  return (cells) => cells.length >= namedWidth && cells.length <= maxCells && cells.slice(names.length).every(isBlank);
}

/** Reads the rows below a header. Empty rows, and the header again where files were joined, are no records. */
export function csvReader(layout: CsvLayout): RecordReader {
  const { dialect, names, headerLine, checksQuotes, checksEscapes, mayBeNull } = layout;
  const { delimiter, isExact } = dialect;
  const maxCells = names.length + MAX_EMPTY_EXTRA_CELLS;
  const fits = widthTest(names);
  const isHeader = (cells: readonly Cell[]) =>
    headerLine > 0 && !isExact && names.every((name, index) => headerName(cells[index] ?? '') === name);
  const isReordered = (cells: readonly Cell[]) =>
    headerLine > 0 &&
    !isExact &&
    names.includes(headerName(cells[0] ?? '')) &&
    names.every((name) => cells.some((cell) => headerName(cell) === name));

  const fieldsOf = (cells: readonly Cell[]) =>
    names.flatMap((name, index): RawField[] => {
      const text = decodeBytes(cells[index] ?? '');
      const isNull = dialect.nullText === null ? text === '' : cells[index] === null;
      return name === '' ? [] : [{ name, kind: isNull ? 'null' : 'string', text }];
    });

  function ambiguityOf(
    rowText: ByteText,
    { cells, hasUnpairedQuote }: CsvRow,
    isWellFormed: boolean,
  ): string | undefined {
    if (isWellFormed && mayBeNull.some((index) => cells?.[index] === '\\N')) return DUMP_NULL;
    const isOdd = hasUnpairedQuote || !isWellFormed || rowText.includes('\n');
    if (!isOdd || isExact) return undefined;
    if (
      checksEscapes &&
      dialect.escape === null &&
      rowText.includes(`\\${dialect.quote}`) &&
      (hasUnpairedQuote || !isWellFormed)
    )
      return BACKSLASH;
    if (cells?.length === 1 && !isWellFormed) return NOTE;
    if (!checksQuotes) return undefined;
    if (!cells) return OPEN_QUOTE;
    const lines = rowText.split('\n').filter((line) => line.trim() !== '');
    const areRows = names.length > 1 && lines.every((line) => line.split(delimiter).length === names.length);
    return areRows && lines.length > 1 ? SWALLOWS_ROWS : undefined;
  }

  return function* (window, cursor) {
    const { text, only } = window;
    const stop = stopOf(window);
    let position = 0;
    while (position < stop) {
      const start = position;
      const { line, skipsLine } = cursor;
      const firstEnd = endOfLine(text, start);
      const isTooLarge = firstEnd - start > MAX_RECORD_BYTES;
      const row = skipsLine || isTooLarge ? null : splitRow(text, start, dialect, maxCells);
      const cells = row && row.end - start <= MAX_RECORD_BYTES ? row.cells : null;
      const isWellFormed = row !== null && cells !== null && fits(cells);
      // An unpaired quote must not swallow the rows below it, so a bad row is only ever one line.
      const end = isWellFormed ? row.end : firstEnd;
      const rowText = text.slice(start, end);

      position = Math.min(end + 1, text.length);
      cursor.line += end === firstEnd ? 1 : rowText.split('\n').length;
      cursor.skipsLine = end === text.length && !window.isWhole;
      if (cursor.skipsLine) cursor.line--;
      const isEmptyLine = (rowText === '' || rowText === '\r') && !(isExact && names.length === 1);
      if (skipsLine || isEmptyLine) continue;

      const ordinal = ++cursor.ordinal;
      if ((only && !only.has(ordinal)) || (!isExact && cells?.every(isBlank) && cells.length <= maxCells)) continue;
      const place = {
        line,
        ordinal,
        text: rowText,
        ambiguity: row ? ambiguityOf(rowText, row, isWellFormed) : undefined,
      };
      if (isWellFormed) {
        if (isHeader(cells)) continue;
        yield { ...place, ambiguity: isReordered(cells) ? REORDERED : place.ambiguity, fields: fieldsOf(cells) };
      } else if (isTooLarge || (row?.cells && !cells)) yield { ...place, problem: RECORD_TOO_LARGE };
      else if (!cells) yield { ...place, problem: 'a quote is never closed' };
      else if (cells.length > maxCells) yield { ...place, problem: 'the row has far more cells than the header' };
      else
        yield {
          ...place,
          problem: `the row has ${plural(cells.length, 'cell')}, and the ${headerLine > 0 ? 'header' : 'source'} ${names.length}`,
        };
    }
    return position;
  };
}
