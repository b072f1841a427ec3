// Finds the header of a table with no columns to go by, and refuses the layouts that cannot be read.
import { type FileFormat, presentText, shown } from '@starloom/core';
import { possibleDialects, rowsIn } from '../csv/csv-dialect.ts';
import { HEADER_WITHIN_LINES, headerName, nameByPlace } from '../csv/csv-layout.ts';
import { BadFile, type ByteText } from '../raw-record.ts';

type Cells = readonly string[];

const ROWS_COMPARED = 4 * HEADER_WITHIN_LINES;
const YEAR = /^(1[89]|20)\d\d$/;
const DATE = /^\d+([-/.])\d+\1\d+$/;
const NUMBER_OR_TIME = /^[(\p{Sc}\s+-]*\.?\d[\d.,:/TZ +-]*(e[+-]?\d+)?[)%\p{Sc}\s]*$/u;

export const isNumberOrTime = (cell: string) => NUMBER_OR_TIME.test(cell);
export const countFilled = (cells: Cells) => cells.filter(Boolean).length;
const isPresent = (text: string) => presentText({ kind: 'string', text }) !== null;
const isWord = (cell: string) => isPresent(cell) && !isNumberOrTime(cell) && /[\p{L}%]/u.test(cell);

export interface GuessedHeader {
  /** A column that the file does not name is named by its place. */
  readonly names: readonly string[];
  readonly unnamed: readonly string[];
  readonly hasHeader: boolean;
}

/** Whether the column has values in these rows, and all of them pass the test. */
function holdsOnly(rows: readonly Cells[], index: number, test: (cell: string) => boolean): boolean {
  const cells = rows.map((row) => row[index] ?? '').filter(isPresent);
  return cells.length > 0 && cells.every(test);
}

/** The first rows, under the delimiter and the width that account for the most cells. */
function splitRows(head: ByteText, format: FileFormat): { rows: Cells[]; width: number } {
  const tried = possibleDialects(format).flatMap((dialect) => {
    const rows = rowsIn(head, 0, dialect)
      .slice(0, ROWS_COMPARED)
      .map(({ cells }) => (cells ?? []).map(headerName));
    return [...new Set(rows.map(({ length }) => length))].map((width) => {
      const count = rows.filter(({ length }) => length === width).length;
      // One row alone is no table, unless it is the first.
      return { rows, width, score: count > 1 || rows[0]?.length === width ? count * (width - 1) : 0 };
    });
  });
  return tried.sort((a, b) => b.score - a.score || a.width - b.width)[0] ?? { rows: [], width: 0 };
}

/** Lines padded with spaces, most of which start a cell at the same place. */
function hasFixedWidths(head: ByteText): boolean {
  const lines = head.split('\n', ROWS_COMPARED).filter((line) => line.trim() !== '');
  const most = (test: (line: string) => boolean) => lines.filter(test).length > lines.length * 0.8;
  const isPadded = lines.filter((line) => /\S {2,}\S/.test(line)).length * 2 > lines.length;
  const middle = lines[lines.length >> 1] ?? '';
  const gaps = [...middle.matchAll(/(?<=\S) | (?=\S)/g)].map(({ index }) => index);
  return lines.length > 1 && isPadded && gaps.some((at) => most((line) => line[at] === ' '));
}

/** Whether the row differs in kind from those below it, as words, years or dates above numbers do. */
function standsOut(row: Cells, below: readonly Cells[]): boolean {
  const differs = (cell: string, index: number) => {
    const period = [YEAR, DATE].find((form) => form.test(cell));
    if (!period) return isWord(cell) && holdsOnly(below, index, isNumberOrTime);
    return holdsOnly(below, index, (other) => !period.test(other));
  };
  const isOverRowLabels = row[0] === '' && below.length > 0 && below.every(([label]) => label);
  return isOverRowLabels || row.some(differs);
}

/** Such as units, or the parts of a heading that spans several columns: words above columns of numbers. */
function isSecondHeader(header: Cells, row: Cells, below: readonly Cells[]): boolean {
  const overNumbers = row.filter((cell, index) => isWord(cell) && holdsOnly(below, index, isNumberOrTime));
  const needed = row[0] === '' || row[0] === header[0] ? 1 : 2;
  return overNumbers.length >= needed && !row.some((cell) => isNumberOrTime(cell) && !YEAR.test(cell));
}

/** A title has its text at the left. Headings stand over columns further on. */
const isHeadings = (row: Cells, width: number) =>
  row.length === width && countFilled(row) > 1 && row.slice(2).some(Boolean);

function twoRows(first: Cells, second: Cells): BadFile {
  const [one, other] = [first, second].map((row) => shown(row.join(',')));
  return new BadFile(
    `it has a header of two rows, ${one} and ${other}. Join them into one row that names each column.`,
  );
}

/** Null if the text has no rows. */
export function guessHeader(head: ByteText, format: FileFormat): GuessedHeader | null {
  const { rows, width } = splitRows(head, format);
  if (rows.length === 0) return null;
  const isWide = (row: Cells) => row.length === width;
  if ((width === 1 || rows.filter(isWide).length * 2 < rows.length) && hasFixedWidths(head))
    throw new BadFile('its columns have fixed widths, with no delimiter between them. Export it as CSV.');

  // A sheet's rows are all as wide as its widest, so a title is known by how little of its row it fills.
  const filled = rows.filter(isWide).map(countFilled);
  const usual = filled.sort((a, b) => a - b)[filled.length >> 1] ?? 0;
  const isFull = (row: Cells) => countFilled(row) * 2 > usual || (row[0] === '' && countFilled(row) + 1 === width);
  const at = Math.max(
    0,
    rows.findIndex((row) => isWide(row) && isFull(row)),
  );
  const [above = [], row = []] = [rows[at - 1], rows[at]];
  const below = rows.slice(at + 1).filter((one) => isWide(one) && isFull(one));

  if (format.header === false) return unnamedColumns(row);
  if (!format.header && !standsOut(row, below)) {
    // A header may be wider or narrower than its rows, or leave most columns unnamed.
    const isNames = countFilled(above) > 1 && (isWide(above) || countFilled(above) + 1 >= usual);
    if (isNames && !above.some(isNumberOrTime)) return named(above, width);
    if (row.some(isNumberOrTime)) return unnamedColumns(row);
  }
  if (!format.header && isHeadings(above, width)) throw twoRows(above, row);
  const next = rows[at + 1] ?? [];
  const rest = below.filter((one) => one !== next);
  if (!format.header && isWide(next) && isSecondHeader(row, next, rest)) throw twoRows(row, next);
  const twice = row.find((name, index) => name !== '' && row.indexOf(name) < index);
  if (twice && isWide(above) && countFilled(above) > 0) throw twoRows(above, row);
  if (twice) throw new BadFile(`its header names ${shown(twice)} twice. Rename one of the two.`);
  return named(row, width);
}

function unnamedColumns(row: Cells): GuessedHeader {
  return { names: row.map((_, index) => nameByPlace(index)), unnamed: [], hasHeader: false };
}

function named(cells: Cells, width: number): GuessedHeader {
  const header = cells.filter((name, index) => name !== '' || index < width);
  const names = header.map((name, index) => (index > 0 ? name : name.replace(/^# ?/, '')) || nameByPlace(index));
  return {
    names,
    unnamed: names.filter((name, index) => name === nameByPlace(index) && name !== header[index]),
    hasHeader: true,
  };
}
