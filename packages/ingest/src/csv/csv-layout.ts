import { type DecimalMark, dataType, markShownBy, type Notation } from '@starloom/core';
import { decodeBytes } from '../decode-bytes.ts';
import type { Fields } from '../fields.ts';
import { type ByteText, endOfLine } from '../raw-record.ts';
import { splitRow } from './csv-row.ts';

const DELIMITERS = [',', '\t', ';', '|'];
export const HEADER_WITHIN_LINES = 50;

export interface CsvLayout {
  readonly delimiter: string;
  /** Empty for a column with no name, such as the index that pandas writes. */
  readonly names: readonly string[];
  readonly headerLine: number;
  readonly bodyStart: number;
  readonly notation: Notation;
}

/** The header is the first line that, under some delimiter, names the most of the source's fields. */
export function findCsvLayout(head: ByteText, fields: Fields): CsvLayout | null {
  let best: Omit<CsvLayout, 'notation'> | null = null;
  let fewestAbsent = fields.columns.length;
  for (let start = 0, line = 1; start < head.length && line <= HEADER_WITHIN_LINES && fewestAbsent > 0; line++) {
    const end = endOfLine(head, start);
    const text = head.slice(start, end).replace(/^(?:\xef\xbb\xbf)*(?:# ?)?/, '');
    for (const delimiter of DELIMITERS) {
      const names = (splitRow(text, 0, delimiter).cells ?? []).map(headerName);
      const absent = fields.absentFrom(names).length;
      if (absent >= fewestAbsent) continue;
      fewestAbsent = absent;
      best = { delimiter, names, headerLine: line, bodyStart: Math.min(end + 1, head.length) };
    }
    start = end + 1;
  }
  return best && { ...best, notation: notationOf(head, best, fields) };
}

/** `trim` also drops a byte-order mark. */
export function headerName(cell: ByteText): string {
  return decodeBytes(cell).trim();
}

function notationOf(
  head: ByteText,
  { delimiter, names, bodyStart }: Omit<CsvLayout, 'notation'>,
  fields: Fields,
): Notation {
  const numeric = names.flatMap((name, index) =>
    fields.columnsOf(name).some(({ type }) => dataType(type).raw.mayBeNumber) ? [index] : [],
  );
  const shown = new Set<DecimalMark>();
  for (let start = bodyStart; start < head.length; ) {
    const { cells, end } = splitRow(head, start, delimiter);
    if (cells?.length === names.length && end < head.length) {
      for (const index of numeric) shown.add(markShownBy(decodeBytes(cells[index] ?? '').trim()));
    }
    start = end + 1;
  }
  if (shown.has('.') !== shown.has(',')) {
    const mark = shown.has('.') ? '.' : ',';
    return { isCsv: true, wholeMark: mark, fractionMark: mark };
  }
  return { isCsv: true, wholeMark: 'unknown', fractionMark: delimiter === ';' ? 'unknown' : '.' };
}
