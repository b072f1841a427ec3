import { type FileFormat, looseName, type Notation, shown } from '@starloom/core';
import { type CsvLayout, findCsvLayout } from '../csv/csv-layout.ts';
import { fieldName } from '../fields.ts';
import { BadFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import type { Sheet, SheetText, Workbook } from './workbook.ts';

/** How `sheetAsCsv` writes a sheet. */
export const SHEET_FORMAT: FileFormat = { delimiter: ',', quote: '"', escape: '"' };
/** Unless the source gives its decimal mark, a number cell has a point, whatever marks the text cells beside it use. */
const SHEET_NOTATION: Notation = { isCsv: true, wholeMark: 'unknown', fractionMark: '.' };

const namesOf = (sheets: readonly { readonly name: string }[]) => sheets.map(({ name }) => shown(name)).join(', ');

export function sheetsToTry({ sheets }: Workbook, wanted: string | undefined): Sheet[] {
  if (wanted === undefined) return sheets.filter(({ isHidden }) => !isHidden);
  const sheet =
    sheets.find(({ name }) => name === wanted) ?? sheets.find(({ name }) => looseName(name) === looseName(wanted));
  if (!sheet) throw new BadFile(`it has no sheet ${shown(wanted)}. Set format.sheet to one of ${namesOf(sheets)}.`);
  return [sheet];
}

/** The sheet that the source names, or else the one that names the most of its fields. Null if all are empty. */
export async function chooseSheet({ source, fields }: Staging, file: string, workbook: Workbook) {
  const { sheet: wanted, header, decimal } = source.format ?? {};
  const format = { ...SHEET_FORMAT, ...(header !== undefined && { header }) };
  const found: (SheetText & { sheet: Sheet; layout: CsvLayout; absent: number })[] = [];
  let isEmpty = true;
  for (const sheet of sheetsToTry(workbook, wanted)) {
    const text = await workbook.textOf(sheet, { decimal });
    if (text.plain.bytes === 0) continue;
    isEmpty = false;
    const layout = findCsvLayout(text.plain.head.toString('latin1'), fields, format, file);
    if (layout) found.push({ ...text, sheet, layout, absent: fields.absentFrom(layout.names).length });
  }
  if (isEmpty) return null;
  const [best, ...others] = found.sort((a, b) => a.absent - b.absent);
  if (!best)
    throw new BadFile(
      `no sheet has a header that names the fields: ${fields.columns.map(fieldName).join(', ')}. Add one, or give the source format: { header: false }. If it holds no data, leave it out with \`exclude\`.`,
    );

  const rivals = others.filter(({ absent }) => absent * 2 <= fields.columns.length || absent === best.absent);
  if (rivals.length > 0)
    throw new BadFile(
      `the sheets ${namesOf([best, ...rivals])} all seem to hold records. Name the one to read, as in format: { sheet: ${shown(best.name)} }, and declare a source for each other that you need.`,
    );
  const notation = { ...SHEET_NOTATION, ...(decimal && { wholeMark: decimal, fractionMark: decimal }) };
  return { ...best, layout: { ...best.layout, notation, mayBeNull: [] } };
}
