// How a CSV file writes its cells: as the source says, or else as the start of the file clearly shows.
import type { FileFormat } from '@starloom/core';
import { SMALL_FILE_BYTES } from '../limits.ts';
import type { ByteText } from '../raw-record.ts';
import { type CsvRow, type Dialect, splitRow } from './csv-row.ts';

const DELIMITERS = [',', '\t', ';', '|'];

/** One for each delimiter that the file may have. */
export function possibleDialects(format: FileFormat): Dialect[] {
  const { type, delimiter = type === 'tsv' ? '\t' : undefined, quote = '"', escape: escaper = null } = format;
  return (delimiter === undefined ? DELIMITERS : [delimiter]).map((one) => ({
    delimiter: one,
    quote,
    escape: escaper === quote ? null : escaper,
    nullText: format.null === undefined ? null : Buffer.from(format.null).toString('latin1'),
    isSpaced: false,
    isExact: type !== undefined && delimiter !== undefined && format.null !== undefined,
  }));
}

export interface SampledRow extends CsvRow {
  readonly text: ByteText;
}

/** The rows from here on, but for a last one that may be cut off. */
export function rowsIn(head: ByteText, from: number, dialect: Dialect): SampledRow[] {
  const rows: SampledRow[] = [];
  for (let start = from; start < head.length; ) {
    const row = splitRow(head, start, dialect);
    const text = head.slice(start, row.end);
    if (text.trim() !== '' && (head.length < SMALL_FILE_BYTES || row.end < head.length)) rows.push({ ...row, text });
    start = row.end + 1;
  }
  return rows;
}

/** Whether a backslash before a quote escapes it: some rows are then sound that otherwise are not, and none the reverse. */
export function hasBackslashEscapes(head: ByteText, from: number, dialect: Dialect, width: number): boolean {
  if (dialect.quote === null || !head.includes(`\\${dialect.quote}`, from)) return false;
  const unsound = (tried: Dialect) =>
    rowsIn(head, from, tried).filter(
      ({ cells, hasUnpairedQuote, text }) => text.includes('\\') && (hasUnpairedQuote || cells?.length !== width),
    ).length;
  return unsound({ ...dialect, escape: '\\' }) === 0 && unsound(dialect) > 0;
}

/** Whether the header and each row have a space before every cell but the first. Only a quoted or empty one may lack it. */
export function isSpaced(header: ByteText, rows: readonly SampledRow[], { delimiter, quote }: Dialect): boolean {
  const startsOf = (text: ByteText) => {
    const unquoted = quote ? text.split(quote).filter((_, index) => index % 2 === 0) : [text];
    const cells = unquoted.join('"').trimEnd().split(delimiter);
    return cells.slice(1).map((cell) => cell.charAt(0));
  };
  const isRowSpaced = (text: ByteText) => startsOf(text).every((start) => ' "'.includes(start));
  return startsOf(header).includes(' ') && isRowSpaced(header) && rows.every(({ text }) => isRowSpaced(text));
}
