import { type FileFormat, looseName, type Notation, shown } from '@starloom/core';
import { type CsvLayout, findCsvLayout } from '../csv/csv-layout.ts';
import { fieldName } from '../fields.ts';
import { BadFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import type { Sheet, SheetText, Workbook } from './workbook.ts';

/** How `sheetAsCsv` writes a sheet. */
export const SHEET_FORMAT: FileFormat = { delimiter: ',', quote: '"', escape: '"' };
/** A number cell always has a point, whatever marks the text cells beside it use. */
const SHEET_NOTATION: Notation = { isCsv: true, wholeMark: 'unknown', fractionMark: '.' };

const namesOf = (sheets: readonly { readonly name: string }[]) => sheets.map(({ name }) => shown(name)).join(', ');

export function sheetsToTry({ sheets }: Workbook, wanted: string | undefined): Sheet[] {
  if (wanted === undefined) return sheets.filter(({ isHidden }) => !isHidden);
  const sheet =
    sheets.find(({ name }) => name === wanted) ?? sheets.find(({ name }) => looseName(name) === looseName(wanted));
  if (!sheet) throw new BadFile(`it has no sheet ${shown(wanted)}. Set format.sheet to one of ${namesOf(sheets)}.`);
  return [sheet];
}

/** The sheet that the source names, or else the first that names the most of its fields. Null if none names any. */
export async function chooseSheet({ source, fields, remarks }: Staging, file: string, workbook: Workbook) {
  const { sheet: wanted, header, type } = source.format ?? {};
  const format = { ...SHEET_FORMAT, ...(header !== undefined && { header }) };
  const found: (SheetText & { layout: CsvLayout; absent: number })[] = [];
  for (const sheet of sheetsToTry(workbook, wanted)) {
    const text = await workbook.textOf(sheet);
    const layout = text.plain.bytes > 0 && findCsvLayout(text.plain.head.toString('latin1'), fields, format, file);
    if (layout) found.push({ ...text, layout, absent: fields.absentFrom(layout.names).length });
  }
  const [best, ...others] = found.sort((a, b) => a.absent - b.absent);
  if (!best) {
    const fault = `no sheet has a header that names the fields: ${fields.columns.map(fieldName).join(', ')}. Add one, or give the source format: { header: false }`;
    if (wanted ?? type) throw new BadFile(`${fault}.`);
    // Notes are often kept beside the data.
    remarks.add(file, `it was not read, since ${fault}. If it holds no data, leave it out with \`exclude\`.`);
    return null;
  }

  const rivals = others.filter(({ absent }) => absent * 2 <= fields.columns.length || absent === best.absent);
  if (rivals.length > 0)
    remarks.add(
      file,
      `only the sheet ${shown(best.name)} was read, and not ${namesOf(rivals)}. Name the one to read, as in format: { sheet: ${shown(best.name)} }.`,
    );
  const merged = best.merged.find((range) => Number(/\d+/.exec(range)?.[0]) > best.layout.headerLine);
  if (merged)
    remarks.add(
      file,
      `of merged cells, such as ${merged}, only the first has the value, and the rest were read as null. Unmerge and fill them.`,
    );
  return { plain: best.plain, layout: { ...best.layout, notation: SHEET_NOTATION } };
}
