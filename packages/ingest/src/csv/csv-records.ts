import { plural } from '@starloom/core';
import { decoderFor } from '../decode-bytes.ts';
import { MAX_RECORD_BYTES, RECORD_TOO_LARGE } from '../limits.ts';
import { type ByteText, endOfLine, type RawField, type RecordReader, stopOf } from '../raw-record.ts';
import { type CsvLayout, headerName } from './csv-layout.ts';
import { splitRow } from './csv-row.ts';

const MAX_EMPTY_EXTRA_CELLS = 50;

/** Reads the rows below a header. Empty rows, and the header again where files were joined, are no records. */
export function csvReader({ delimiter, names }: CsvLayout): RecordReader {
  const namedWidth = names.findLastIndex((name) => name !== '') + 1;
  const maxCells = names.length + MAX_EMPTY_EXTRA_CELLS;
  const isBlank = (cell: ByteText) => cell.trim() === '' || cell === '\x1a';
  const fits = (cells: readonly ByteText[]) =>
    cells.length >= namedWidth && cells.length <= maxCells && cells.slice(names.length).every(isBlank);
  const isHeader = (cells: readonly ByteText[]) =>
    names.every((name, index) => headerName(cells[index] ?? '') === name);

  const fieldsOf = (cells: readonly ByteText[], decode: (cell: ByteText) => string) =>
    names.flatMap((name, index): RawField[] => {
      const text = decode(cells[index] ?? '');
      return name === '' ? [] : [{ name, kind: text === '' ? 'null' : 'string', text }];
    });

  return function* (window, cursor) {
    const { text, only } = window;
    const stop = stopOf(window);
    const decode = decoderFor(text, cursor);
    let position = 0;
    while (position < stop) {
      const start = position;
      const { line, skipsLine } = cursor;
      const firstEnd = endOfLine(text, start);
      const isTooLarge = firstEnd - start > MAX_RECORD_BYTES;
      const row = skipsLine || isTooLarge ? null : splitRow(text, start, delimiter, maxCells);
      const cells = row && row.end - start <= MAX_RECORD_BYTES ? row.cells : null;
      const isWellFormed = row !== null && cells !== null && fits(cells);
      // A stray quote must not swallow the rows below it, so a bad row is only ever one line.
      const end = isWellFormed ? row.end : firstEnd;
      const rowText = text.slice(start, end);

      position = Math.min(end + 1, text.length);
      cursor.line += end === firstEnd ? 1 : rowText.split('\n').length;
      cursor.skipsLine = end === text.length && !window.isWhole;
      if (cursor.skipsLine) cursor.line--;
      if (skipsLine || rowText === '' || rowText === '\r') continue;

      const place = { line, ordinal: ++cursor.ordinal, text: rowText };
      if ((only && !only.has(place.ordinal)) || (cells?.every(isBlank) && cells.length <= maxCells)) continue;
      if (isWellFormed) {
        if (!isHeader(cells)) yield { ...place, fields: fieldsOf(cells, decode) };
      } else if (isTooLarge || (row?.cells && !cells)) yield { ...place, problem: RECORD_TOO_LARGE };
      else if (!cells) yield { ...place, problem: 'a quote is never closed' };
      else if (cells.length > maxCells) yield { ...place, problem: 'the row has far more cells than the header' };
      else yield { ...place, problem: `the row has ${plural(cells.length, 'cell')}, and the header ${names.length}` };
    }
    return position;
  };
}
