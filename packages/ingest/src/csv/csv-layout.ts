import { dataType, type FileFormat, markShownBy, type Notation, type RawReader, readerOf } from '@starloom/core';
import { decodeBytes } from '../decode-bytes.ts';
import { type Fields, fieldName } from '../fields.ts';
import { type ByteText, endOfLine } from '../raw-record.ts';
import { hasBackslashEscapes, isSpaced, possibleDialects, rowsIn, type SampledRow } from './csv-dialect.ts';
import { type Cell, type Dialect, splitRow } from './csv-row.ts';

export const HEADER_WITHIN_LINES = 50;
const BYTE_ORDER_MARK = '\xef\xbb\xbf';

export interface Header {
  readonly dialect: Dialect;
  /** Empty for a column with no name, such as the index that pandas writes. */
  readonly names: readonly string[];
  /** Its last line, or 0 if the file has none. */
  readonly headerLine: number;
  readonly headerText: ByteText;
  readonly bodyStart: number;
}

export interface CsvLayout extends Header {
  readonly notation: Notation;
  /** Whether the source has not said how cells are quoted, so that a quote may be mere text. */
  readonly checksQuotes: boolean;
  /** Whether it has not said what escapes a quote. */
  readonly checksEscapes: boolean;
  /** The places of the text cells in which `\N` may stand for null, since the source has not said what does. */
  readonly mayBeNull: readonly number[];
  /** The line of what seems to be a record above the header. */
  readonly recordAbove: number | null;
  /** The rows at the start of the file that have a cell for each name. */
  readonly sample: readonly (readonly Cell[])[];
}

/** The header is the first line that, under some delimiter, names the most of the source's fields. */
export function findHeader(head: ByteText, fields: Fields, format: FileFormat): Header | null {
  let best: Header | null = null;
  let above: ByteText = '';
  let aboveBest: ByteText = '';
  let fewestAbsent = fields.columns.length;
  for (let start = 0, line = 1; start < head.length && line <= HEADER_WITHIN_LINES && fewestAbsent > 0; line++) {
    const end = endOfLine(head, start);
    const from = start + (/^(?:\xef\xbb\xbf)*(?:# ?)?/.exec(head.slice(start, end))?.[0].length ?? 0);
    for (const dialect of possibleDialects(format)) {
      // A quoted name may be wrapped over several lines.
      const row = splitRow(head, from, { ...dialect, nullText: null });
      const names = (row.cells ?? []).map(headerName);
      const absent = fields.absentFrom(names).length - names.filter((name) => fields.isParent(name)).length;
      if (absent >= fewestAbsent) continue;
      [fewestAbsent, aboveBest] = [absent, above];
      const headerText = head.slice(from, row.end);
      const headerLine = line + headerText.split('\n').length - 1;
      best = { dialect, names, headerLine, headerText, bodyStart: Math.min(row.end + 1, head.length) };
    }
    // No title stands above a header that a program wrote.
    if (best?.dialect.isExact) break;
    [above, start] = [head.slice(from, end), end + 1];
  }
  return best && !format.header && isRecord(best, aboveBest, fields) ? null : best;
}

/** How many of these cells name a field that the source reads. */
function countNamed(cells: readonly string[], fields: Fields): number {
  return cells.filter((name) => fields.columnsOf(name).length > 0).length;
}

/** A row in which a value happens to be a field's name: few of its cells name one, and a row like it stands above. */
function isRecord({ dialect, names }: Header, above: ByteText, fields: Fields): boolean {
  const named = countNamed(names, fields);
  const cells = splitRow(above, 0, dialect).cells ?? [];
  const isFull = cells.length === names.length && cells.every((cell) => headerName(cell) !== '');
  return isFull && named * 2 <= Math.min(names.length, fields.columns.length);
}

export function linesAbove({ headerLine, headerText }: Header): number {
  return Math.max(0, headerLine - headerText.split('\n').length);
}

/** The first line above the header that looks like a record: mostly filled, and as wide as the header or an earlier header. */
function findRecordAbove(head: ByteText, header: Header, fields: Fields): number | null {
  const { dialect, names } = header;
  if (linesAbove(header) === 0) return null;
  const named = countNamed(names, fields);
  let width = names.length;
  for (const [index, line] of head.split('\n', linesAbove(header)).entries()) {
    const cells = (splitRow(line, 0, dialect).cells ?? []).map(headerName);
    const filled = cells.filter((cell) => cell !== '').length;
    if (countNamed(cells, fields) * 2 > named) width = cells.length;
    else if (width > 1 && cells.length === width && filled * 3 > width * 2) return index + 1;
  }
  return null;
}

/** With `header: false`. The columns that a file's folders give have no cell, unless its rows are wide enough for all. */
function declaredHeader(head: ByteText, fields: Fields, format: FileFormat, file: string): Header | null {
  const bodyStart = head.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  const widthIn = (dialect: Dialect) => rowsIn(head.slice(0, 64 * 1024), bodyStart, dialect)[0]?.cells?.length ?? 0;
  const all = [...new Set(fields.columns.map(fieldName))];
  const inFile = [...new Set(fields.absentFrom(fields.inFolders(file).map(({ name }) => name)).map(fieldName))];
  const dialects = possibleDialects(format).sort((a, b) => widthIn(b) - widthIn(a));
  const dialect = dialects.find((one) => [all.length, inFile.length].includes(widthIn(one))) ?? dialects[0];
  if (!dialect) return null;
  return { dialect, names: widthIn(dialect) < all.length ? inFile : all, headerLine: 0, headerText: '', bodyStart };
}

export function findCsvLayout(head: ByteText, fields: Fields, format: FileFormat, file: string): CsvLayout | null {
  const header =
    format.header === false ? declaredHeader(head, fields, format, file) : findHeader(head, fields, format);
  if (!header) return null;
  const { bodyStart, headerText } = header;
  const names = header.names.map((name, index) => {
    const byPlace = nameByPlace(index);
    return name === '' && fields.absentFrom(header.names).some((column) => fieldName(column) === byPlace)
      ? byPlace
      : name;
  });
  let { dialect } = header;
  if (!dialect.isExact && format.escape === undefined && hasBackslashEscapes(head, bodyStart, dialect, names.length))
    dialect = { ...dialect, escape: '\\' };
  let rows = rowsIn(head, bodyStart, dialect);
  const fits = ({ cells }: SampledRow) => cells?.length === names.length;
  if (!dialect.isExact && isSpaced(headerText || (rows[0]?.text ?? ''), rows.filter(fits), dialect)) {
    dialect = { ...dialect, isSpaced: true };
    rows = rowsIn(head, bodyStart, dialect);
  }
  const sample = rows.filter(fits).map(({ cells }) => cells ?? []);
  const notation = { ...notationOf(sample, names, dialect, fields, format), marksNulls: dialect.nullText !== null };
  const recordAbove = format.header ? null : findRecordAbove(head, header, fields);
  return {
    ...header,
    names,
    dialect,
    notation,
    sample,
    recordAbove,
    checksQuotes: !dialect.isExact && format.quote === undefined,
    checksEscapes: !dialect.isExact && format.escape === undefined,
    mayBeNull: names.flatMap((name, index) =>
      format.null === undefined && fields.columnsOf(name).some(({ type }) => dataType(type).isText) ? [index] : [],
    ),
  };
}

/** The field by which a source reads a column that has no name. */
export function nameByPlace(index: number): string {
  return `column_${index + 1}`;
}

/** `trim` also drops a byte-order mark. */
export function headerName(cell: Cell): string {
  return decodeBytes(cell ?? '').trim();
}

function notationOf(
  sample: CsvLayout['sample'],
  names: readonly string[],
  dialect: Dialect,
  fields: Fields,
  { decimal }: FileFormat,
): Notation {
  const unshown = {
    isCsv: true,
    wholeMark: 'unknown',
    fractionMark: dialect.delimiter === ';' ? 'unknown' : '.',
  } as const;
  const marksIn = (isIt: (reader: RawReader) => boolean | undefined, whole?: Notation) =>
    names
      .flatMap((name, index) => (fields.columnsOf(name).map(readerOf).some(isIt) ? [index] : []))
      .flatMap((index) => sample.map((cells) => markShownBy(decodeBytes(cells[index] ?? '').trim(), whole)))
      .filter((mark) => mark !== 'unknown');
  const proven = decimal ? [decimal] : marksIn(({ mayBeNumber }) => mayBeNumber);
  const [mark, another] = new Set(proven.length > 0 ? proven : marksIn(({ isWhole }) => isWhole, unshown));
  return mark && !another ? { isCsv: true, wholeMark: mark, fractionMark: mark } : unshown;
}
