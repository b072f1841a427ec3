// Writes a sheet as CSV, with a line for each row, so that it is read by the same rules as any other table.
import { BadFile } from '../raw-record.ts';
import { type NumberStyle, numberText, toExcelDigits } from './cell-numbers.ts';
import { type CellRange, columnOf, rangeOf } from './cell-ranges.ts';
import type { Formulas } from './formulas.ts';
import { type Attributes, StringText, walkXml } from './xml.ts';

const [MAX_ROWS, MAX_COLUMNS] = [1_048_576, 16_384];

/** What the cells of a workbook refer to. */
export interface Shared {
  readonly strings: readonly string[];
  readonly styles: readonly NumberStyle[];
  readonly firstYear: 1900 | 1904;
}

export interface SheetOptions {
  /** The totals rows of its tables, which are left empty. */
  readonly totals: readonly CellRange[];
  /** Merged cells that each get the value of the first, from the top down. */
  readonly filled?: readonly CellRange[];
  /** Numbers are written with it, like the text beside them. */
  readonly decimal?: '.' | ',' | undefined;
}

/** What is learnt of a sheet as it is written. */
export interface SheetFacts {
  readonly merged: CellRange[];
  readonly formulas: Formulas;
  /** A row for each line break inside one of its cells. */
  readonly breaks: number[];
}

function cellText(stored: string, cell: Attributes, shared: Shared, isFormula: boolean, decimal = '.'): string {
  const { t: type = 'n', s: style = '0' } = cell;
  if (stored === '') return '';
  if (type === 'n') {
    const text = numberText(isFormula ? toExcelDigits(stored) : stored, shared.styles[Number(style)], shared.firstYear);
    return text.includes(':') ? text : text.replace('.', decimal);
  }
  if (type === 'b') return String(stored === '1' || stored === 'true');
  const text = type === 's' ? shared.strings[Number(stored)] : stored;
  if (text === undefined) throw new BadFile('a cell refers to text that the workbook lacks. Fetch the file again.');
  return text;
}

const quoted = (cell = '') => (/[",\r\n]|^ /.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);

/** Copies the first of merged cells into the others, in rows that are given from the top down. */
function filler(ranges: readonly CellRange[]) {
  const waiting = ranges.toSorted((a, b) => b.top - a.top);
  let open: (CellRange & { readonly text: string | undefined })[] = [];
  return (row: number, cells: string[]) => {
    for (let next = waiting.at(-1); next && next.top <= row; next = waiting.at(-1)) {
      open.push({ ...next, text: next.top === row ? cells[next.left] : undefined });
      waiting.pop();
    }
    open = open.filter(({ bottom }) => bottom >= row);
    for (const { left, right, text } of open) for (let at = left; text && at <= right; at++) cells[at] = text;
  };
}

export async function* sheetAsCsv(
  xml: AsyncIterable<Buffer>,
  shared: Shared,
  options: SheetOptions,
  facts: SheetFacts,
) {
  const { merged, formulas, breaks } = facts;
  const value = new StringText();
  const fill = filler(options.filled ?? []);
  let [lines, cells]: [string, string[]] = ['', []];
  let [row, written, column, width] = [0, 0, -1, 0];
  let cell: Attributes = {};
  let formula: string | null = null;
  let isInFormula = false;

  function endCell(): void {
    const stored = value.take();
    if (options.totals.some(({ left, right, bottom }) => row === bottom && column >= left && column <= right)) return;
    if (formula !== null) {
      const place = { name: cell.r ?? 'a cell', column, line: row + breaks.length };
      formulas.note(place, row, formula, stored === '' && cell.t !== 'str' ? null : stored);
    }
    const text = cellText(stored, cell, shared, formula !== null, options.decimal);
    if (text !== '') cells[column] = text;
  }

  function endRow(): void {
    fill(row, cells);
    if (cells.length === 0) return;
    // A row leaves out its empty cells, and is as wide as the header above it.
    width = Math.max(width, cells.length);
    const text = Array.from({ length: width }, (_, at) => quoted(cells[at])).join(',');
    for (const _ of text.matchAll(/\n/g)) breaks.push(row);
    lines += `${'\n'.repeat(Math.max(0, row - written - 1))}${text}\n`;
    [cells, written] = [[], row];
  }

  const walk = walkXml(xml, {
    open(name, attributes) {
      value.enter(name, true);
      if (name === 'row') [row, column] = [Number(attributes.r) || row + 1, -1];
      else if (name === 'c') [cell, column, formula] = [attributes, columnOf(attributes.r) ?? column + 1, null];
      else if (name === 'f') [formula, isInFormula] = ['', true];
      else if (name === 'mergeCell') merged.push(rangeOf(attributes.ref ?? ''));
      if (row > MAX_ROWS || column >= MAX_COLUMNS) throw new BadFile('it has more rows or columns than a sheet can.');
    },
    text(text) {
      if (isInFormula) formula += text;
      else value.add(text);
    },
    close(name) {
      value.enter(name, false);
      isInFormula = false;
      if (name === 'c') endCell();
      else if (name === 'row') endRow();
    },
  });
  for await (const _ of walk) {
    yield Buffer.from(lines);
    lines = '';
  }
}
