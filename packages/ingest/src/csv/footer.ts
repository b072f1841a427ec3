// Where a table ends, in a file that has totals or notes below it.
import { shown } from '@starloom/core';
import { decodeBytes } from '../decode-bytes.ts';
import { type PlainFile, textAt } from '../files/plain-file.ts';
import { WINDOW_BYTES } from '../limits.ts';
import { BadFile, stopOf } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import type { CsvLayout } from './csv-layout.ts';
import { isBlank, widthTest } from './csv-records.ts';
import { type Cell, splitRow } from './csv-row.ts';

const TOTAL =
  /^(?:(?:grand )?totals?|total général|totaal|totale|(?:gesamt)?summe|(?:ins)?gesamt|итого|合計|合计)\s?:?$/i;
const TAIL_BYTES = 4096;
const SAY_FOOTER =
  'To end the table there, give the source format: { footer: true }. If it is a record, give format: { footer: false }.';

const filledIn = (cells: readonly Cell[]) =>
  cells.flatMap((cell) => (cell === null || isBlank(cell) ? [] : [decodeBytes(cell).trim()]));

/** Whether the first thing in it is a word such as Total. */
export function isTotalsRow(cells: readonly Cell[]): boolean {
  return TOTAL.test(filledIn(cells)[0] ?? '');
}

/** A spreadsheet pads a note with empty cells to the width of the table. */
function mayBeNote(cells: readonly Cell[]): boolean {
  const [first = '', second] = filledIn(cells);
  return cells.length > 1 && second === undefined && /\p{L}/u.test(first) && /[\s:]/.test(first);
}

/** A note fills far fewer cells than a record does, or has words where that has a number or a date. */
function isUnlike(cells: readonly Cell[], record: readonly Cell[]): boolean {
  if (filledIn(cells).length * 2 < filledIn(record).length) return true;
  const isFigure = (cell: Cell | undefined) => /^[^a-z]*\d[^a-z]*$/i.test(cell ?? '');
  return cells.some((cell, index) => isFigure(record[index]) && /^\D*[a-z]{5}/i.test(cell ?? ''));
}

function* rowsOf(plain: PlainFile, { bodyStart, headerLine, dialect }: CsvLayout) {
  for (let [byte, line] = [bodyStart, headerLine + 1]; byte < plain.bytes; ) {
    const text = textAt(plain, byte, WINDOW_BYTES);
    const stop = stopOf({ text, isWhole: text.length < WINDOW_BYTES });
    let start = 0;
    do {
      const { cells, end } = splitRow(text, start, dialect);
      yield { cells, byte: byte + start, line };
      line += text.slice(start, end).split('\n').length;
      start = end + 1;
    } while (start < stop);
    byte += start;
  }
}

interface Place {
  readonly byte: number;
  readonly line: number;
}

/** The first row that is no part of the table, and the line of the first one after it that looks like a record. */
async function findEnd({ pacer }: Staging, plain: PlainFile, layout: CsvLayout, sumLine: number | undefined) {
  const fits = widthTest(layout.names);
  let [end, notes]: (Place | undefined)[] = [];
  let record: readonly Cell[] | undefined;
  for (const row of rowsOf(plain, layout)) {
    if (pacer.isDue()) await pacer.pause();
    // An open quote is damage, for the reader to report.
    if (!row.cells) continue;
    const isEmpty = row.cells.every(isBlank);
    if (isEmpty && !record) continue;
    if (isEmpty || !fits(row.cells) || row.line === sumLine || isTotalsRow(row.cells)) end ??= notes ?? row;
    else if (mayBeNote(row.cells)) notes ??= row;
    else if (!end) [record, notes] = [row.cells, undefined];
    else if (!isUnlike(row.cells, record ?? [])) return { end, recordLine: row.line };
  }
  return { end: end ?? notes };
}

/** Read as a record, a totals row would double every sum. */
function refuseTotals(plain: PlainFile, { bodyStart, dialect }: CsvLayout, sumLine: number | undefined): void {
  if (sumLine) throw new BadFile(`the row adds up the rows above it. ${SAY_FOOTER}`, sumLine);
  // The first line is cut off, or else has nothing above it to add up.
  const lines = textAt(plain, Math.max(bodyStart, plain.bytes - TAIL_BYTES), TAIL_BYTES)
    .split('\n')
    .slice(1);
  const cellsOf = (line = '') => splitRow(line, 0, dialect).cells ?? [];
  const last = lines.findLast((line) => filledIn(cellsOf(line)).length > 1);
  if (last && isTotalsRow(cellsOf(last)))
    throw new BadFile(`its last row, ${shown(decodeBytes(last).trim())}, looks like a totals row. ${SAY_FOOTER}`);
}

/** The file as far as its table goes, and the line at which that ends. `sumLine` is where a sheet's formulas add it up. */
export async function withoutFooter(
  staging: Staging,
  plain: PlainFile,
  layout: CsvLayout,
  sumLine?: number,
): Promise<{ readonly plain: PlainFile; readonly endLine: number }> {
  const { footer } = staging.source.format ?? {};
  if (footer === undefined && !layout.dialect.isExact) refuseTotals(plain, layout, sumLine);
  const found = footer ? await findEnd(staging, plain, layout, sumLine) : undefined;
  if (!found?.end) return { plain, endLine: Number.POSITIVE_INFINITY };
  const { byte, line } = found.end;
  if (found.recordLine && footer !== 'all')
    throw new BadFile(
      `the row looks like a record, but the table ends at line ${line}. If it is one, mend that line, or give the source format: { footer: false }. To leave out all that is below the table, give format: { footer: 'all' }.`,
      found.recordLine,
    );
  return { plain: { ...plain, bytes: byte, head: plain.head.subarray(0, byte) }, endLine: line };
}
