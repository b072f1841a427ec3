// Writes a sheet as CSV, with a line for each row, so that it is read by the same rules as any other table.
import { BadFile } from '../raw-record.ts';
import { type NumberStyle, numberText } from './cell-numbers.ts';
import { type Attributes, StringText, walkXml } from './xml.ts';

const [MAX_ROWS, MAX_COLUMNS] = [1_048_576, 16_384];

/** What the cells of a workbook refer to. */
export interface Shared {
  readonly strings: readonly string[];
  readonly styles: readonly NumberStyle[];
  readonly firstYear: 1900 | 1904;
}

function columnOf(reference: string | undefined): number | undefined {
  const letters = /^[A-Z]{1,3}/.exec(reference ?? '')?.[0];
  return letters ? [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1 : undefined;
}

function cellText(stored: string, { t: type = 'n', s: style = '0' }: Attributes, shared: Shared): string {
  if (stored === '') return '';
  if (type === 'n') return numberText(stored, shared.styles[Number(style)], shared.firstYear);
  if (type === 'b') return String(stored === '1' || stored === 'true');
  const text = type === 's' ? shared.strings[Number(stored)] : stored;
  if (text === undefined) throw new BadFile('a cell refers to text that the workbook lacks. Fetch the file again.');
  return text;
}

const quoted = (cell = '') => (/[",\r\n]|^ /.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);

/** `onMerge` hears of each range of merged cells, such as A2:A5. */
export async function* sheetAsCsv(xml: AsyncIterable<Buffer>, shared: Shared, onMerge: (range: string) => void) {
  const value = new StringText();
  let [lines, cells]: [string, string[]] = ['', []];
  let [row, written, column, width] = [0, 0, -1, 0];
  let cell: Attributes = {};
  let isFormula = false;

  function endCell(): void {
    const stored = value.take();
    if (isFormula && stored === '' && cell.t !== 'str') {
      const fix = 'Open the workbook in a spreadsheet program, and save it again.';
      throw new BadFile(`the formula in ${cell.r ?? 'a cell'} was saved without its result. ${fix}`, row);
    }
    const text = cellText(stored, cell, shared);
    if (text !== '') cells[column] = text;
  }

  function endRow(): void {
    if (cells.length === 0) return;
    // A row leaves out its empty cells, and is as wide as the header above it.
    width = Math.max(width, cells.length);
    lines += `${'\n'.repeat(Math.max(0, row - written - 1))}${Array.from({ length: width }, (_, at) => quoted(cells[at])).join(',')}\n`;
    [cells, written] = [[], row];
  }

  const walk = walkXml(xml, {
    open(name, attributes) {
      value.enter(name, true);
      if (name === 'row') [row, column] = [Number(attributes.r) || row + 1, -1];
      else if (name === 'c') [cell, column, isFormula] = [attributes, columnOf(attributes.r) ?? column + 1, false];
      else if (name === 'f') isFormula = true;
      else if (name === 'mergeCell') onMerge(attributes.ref ?? '');
      if (row > MAX_ROWS || column >= MAX_COLUMNS) throw new BadFile('it has more rows or columns than a sheet can.');
    },
    text: (text) => value.add(text),
    close(name) {
      value.enter(name, false);
      if (name === 'c') endCell();
      else if (name === 'row') endRow();
    },
  });
  for await (const _ of walk) {
    yield Buffer.from(lines);
    lines = '';
  }
}
