// Finds what may be notes or totals under a table.
import { type CsvLayout, headerName } from '../csv/csv-layout.ts';
import { type Cell, splitRow } from '../csv/csv-row.ts';
import { isTotalsRow } from '../csv/footer.ts';
import { type PlainFile, textAt } from '../files/plain-file.ts';
import { SMALL_FILE_BYTES } from '../limits.ts';
import { countFilled, isNumberOrTime } from './guess-header.ts';

function lastRows(plain: PlainFile, { bodyStart, dialect }: CsvLayout): Cell[][] {
  const from = Math.max(bodyStart, plain.bytes - SMALL_FILE_BYTES);
  const text = textAt(plain, from, SMALL_FILE_BYTES);
  const rows: Cell[][] = [];
  for (let start = from === bodyStart ? 0 : text.indexOf('\n') + 1; start < text.length; ) {
    const { cells, end } = splitRow(text, start, dialect);
    rows.push(cells ?? [text.slice(start, end)]);
    start = end + 1;
  }
  return rows;
}

/** The text of each row below the last that could be a record. `hasSums` is for a sheet whose formulas add it up. */
export function notesBelow(plain: PlainFile, layout: CsvLayout, hasSums: boolean): string[] {
  const width = layout.names.length;
  const rows = lastRows(plain, layout).map((written) => {
    const cells = written.map(headerName);
    return {
      cells,
      filled: countFilled(cells),
      hasFigures: cells.some(isNumberOrTime),
      isTotals: isTotalsRow(written),
    };
  });
  const sums = hasSums ? rows.findLast(({ hasFigures }) => hasFigures) : undefined;
  const isTotals = (row: (typeof rows)[number]) => row !== rows[0] && (row.isTotals || row === sums);
  const lastRecord = rows.findLastIndex(
    (row) => row.filled * 2 > width && (row.cells.length === width || row.hasFigures) && !isTotals(row),
  );
  const below = rows.slice(lastRecord + 1);
  const gap = below.findIndex((row) => row.filled === 0 || isTotals(row));
  // Straight under the table, a short row may be a record that is sparse, or that was cut off in its first words.
  const lastUnclear = (gap < 0 ? below : below.slice(0, gap)).findLastIndex(
    (row) => row.hasFigures || (row === below.at(-1) && !/[\s:#*-]/.test(row.cells.join(''))),
  );
  return below
    .slice(lastUnclear + 1)
    .flatMap(({ cells, filled }) => (filled > 0 ? [cells.filter(Boolean).join(', ')] : []));
}
