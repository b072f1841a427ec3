// A workbook's records as CSV, once it is sure that each cell which is read has its value.
import { withoutFooter } from '../csv/footer.ts';
import { BadFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import { chooseSheet } from './choose-sheet.ts';
import type { SheetText, Workbook } from './workbook.ts';

/** Null if the workbook is empty. */
export async function readSheet(staging: Staging, file: string, workbook: Workbook) {
  const chosen = await chooseSheet(staging, file, workbook);
  if (!chosen) return null;
  const { sheet, layout, formulas, breaks } = chosen;
  const { merged, decimal } = staging.source.format ?? {};
  const tableOf = (text: SheetText) => {
    const sumLine = text.formulas.sumLines.find((line) => line > layout.headerLine);
    return withoutFooter(staging, text.plain, layout, sumLine);
  };
  const { plain, endLine } = await tableOf(chosen);
  const columns = layout.names.flatMap((name, index) => (staging.fields.columnsOf(name).length > 0 ? [index] : []));
  const isRecord = (line: number) => line > layout.headerLine && line < endLine;

  const formula = formulas.findUncalculated(({ column, line }) => isRecord(line) && columns.includes(column));
  if (formula)
    throw new BadFile(
      `the formula in ${formula.name} was saved without its result. Open the workbook in a spreadsheet program, recalculate it, and save it again.`,
    );

  const filled = chosen.merged.filter(
    ({ left, right, top, bottom }) =>
      isRecord(top + breaks.filter((row) => row < top).length) &&
      columns.some((column) => column >= left + Number(top === bottom) && column <= right),
  );
  if (!filled[0] || merged === 'first') return { plain, layout };
  if (!merged)
    throw new BadFile(
      `the cells ${filled[0].name} are merged. Give the source format: { merged: 'each' } if each has the value, or { merged: 'first' } if the others are empty.`,
    );
  // A sheet lists its merged cells only after its rows.
  return { plain: (await tableOf(await workbook.textOf(sheet, { decimal, filled }))).plain, layout };
}
