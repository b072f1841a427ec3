// What a sheet's formulas show: results that were never calculated, and rows that add up the table.
import { rangeOf } from './cell-ranges.ts';

const SUM = /^(?:SUM\(|SUBTOTAL\(\d+,)([$A-Z]+\d+:[$A-Z]+\d+)\)$/i;

export interface FormulaCell {
  /** Such as B2. */
  readonly name: string;
  readonly column: number;
  /** In the sheet's CSV. */
  readonly line: number;
}

export class Formulas {
  /** The lines on which a cell adds up those above it. */
  readonly sumLines: number[] = [];
  private readonly blanks: FormulaCell[] = [];
  private readonly zeros: FormulaCell[] = [];
  /** By column, the lines whose result is not 0. */
  private readonly calculated = new Map<number, number[]>();

  /** `isStale` if the workbook asks to be calculated when it is opened, as those that a program wrote do. */
  constructor(private readonly isStale: boolean) {}

  /** `result` is null if none was saved. */
  note(cell: FormulaCell, row: number, formula: string, result: string | null): void {
    const summed = SUM.exec(formula)?.[1];
    const { left, right, bottom } = rangeOf(summed ?? '');
    if (summed && left === cell.column && right === cell.column && bottom < row) this.sumLines.push(cell.line);
    if (result === null) this.blanks.push(cell);
    else if (this.isStale && result === '0') this.zeros.push(cell);
    else if (this.isStale) {
      if (!this.calculated.has(cell.column)) this.calculated.set(cell.column, []);
      this.calculated.get(cell.column)?.push(cell.line);
    }
  }

  /** Of the cells that are read. XlsxWriter saves 0 for a result that it was not given, so a column with no other has none. */
  findUncalculated(isRead: (cell: Omit<FormulaCell, 'name'>) => boolean): FormulaCell | undefined {
    const hasResults = ({ column }: FormulaCell) =>
      this.calculated.get(column)?.some((line) => isRead({ column, line }));
    return this.blanks.find(isRead) ?? this.zeros.find((cell) => isRead(cell) && !hasResults(cell));
  }
}
