import { posix } from 'node:path';
import { type PlainFile, type Scratch, writeCopy } from '../files/plain-file.ts';
import type { ZipArchive } from '../files/zip-archive.ts';
import { type NumberStyle, numberStyle } from './cell-numbers.ts';
import { type CellRange, rangeOf } from './cell-ranges.ts';
import { Formulas } from './formulas.ts';
import { type Shared, type SheetFacts, type SheetOptions, sheetAsCsv } from './sheet-csv.ts';
import { readXml, StringText } from './xml.ts';

const WORKBOOK = 'xl/workbook.xml';

const isTrue = (flag: string | undefined) => flag === '1' || flag === 'true';

export interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  readonly entry: string;
}

export interface SheetText extends SheetFacts {
  readonly name: string;
  readonly plain: PlainFile;
}

export function isWorkbook(archive: ZipArchive): boolean {
  return archive.has(WORKBOOK);
}

/** The parts that this one links to, each with the last word of its type, such as `worksheet` or `styles`. */
async function readLinks(archive: ZipArchive, part: string) {
  const { dir, base } = posix.parse(part);
  const list = `${dir}/_rels/${base}.rels`;
  const links: { id: string; type: string; entry: string }[] = [];
  if (part !== WORKBOOK && !archive.has(list)) return links;
  await readXml(archive.read(list), {
    open(name, { Id = '', Type = '', Target = '' }) {
      const entry = posix.resolve('/', dir, Target).slice(1);
      if (name === 'Relationship') links.push({ id: Id, type: posix.basename(Type), entry });
    },
  });
  return links;
}

/** The sheet's tables that have a totals row, which is their last. */
async function readTotals(archive: ZipArchive, sheet: Sheet): Promise<CellRange[]> {
  const tables: CellRange[] = [];
  for (const { type, entry } of await readLinks(archive, sheet.entry)) {
    if (type !== 'table') continue;
    await readXml(archive.read(entry), {
      open(name, { ref = '', totalsRowCount }) {
        if (name === 'table' && Number(totalsRowCount) > 0) tables.push(rangeOf(ref));
      },
    });
  }
  return tables;
}

async function readStrings(xml: AsyncIterable<Buffer>): Promise<string[]> {
  const strings: string[] = [];
  const text = new StringText();
  await readXml(xml, {
    open: (name) => text.enter(name, true),
    text: (part) => text.add(part),
    close: (name) => (name === 'si' ? strings.push(text.take()) : text.enter(name, false)),
  });
  return strings;
}

async function readStyles(xml: AsyncIterable<Buffer>): Promise<NumberStyle[]> {
  const codes = new Map<string, string | undefined>();
  const styles: NumberStyle[] = [];
  let section = '';
  await readXml(xml, {
    open(name, { numFmtId = '0', formatCode }) {
      if (['numFmts', 'cellStyleXfs', 'cellXfs', 'dxfs'].includes(name)) section = name;
      else if (name === 'numFmt' && section === 'numFmts') codes.set(numFmtId, formatCode);
      else if (name === 'xf' && section === 'cellXfs') styles.push(numberStyle(Number(numFmtId), codes.get(numFmtId)));
    },
  });
  return styles;
}

export class Workbook {
  private constructor(
    readonly sheets: readonly Sheet[],
    private readonly archive: ZipArchive,
    private readonly shared: Shared,
    private readonly isStale: boolean,
    private readonly scratch: Scratch,
  ) {}

  static async open(archive: ZipArchive, scratch: Scratch): Promise<Workbook> {
    const links = await readLinks(archive, WORKBOOK);
    const sheets: Sheet[] = [];
    let firstYear: Shared['firstYear'] = 1900;
    let isStale = false;
    await readXml(archive.read(WORKBOOK), {
      open(tag, { name = '', state = 'visible', date1904, fullCalcOnLoad, ...others }) {
        if (tag === 'workbookPr' && isTrue(date1904)) firstYear = 1904;
        if (tag === 'calcPr') isStale = isTrue(fullCalcOnLoad);
        const id = Object.entries(others).find(([key]) => key.endsWith(':id'))?.[1];
        const link = links.find((one) => tag === 'sheet' && one.id === id && one.type === 'worksheet');
        if (link) sheets.push({ name, isHidden: state !== 'visible', entry: link.entry });
      },
    });
    const read = <Item>(type: string, parse: (xml: AsyncIterable<Buffer>) => Promise<Item[]>) => {
      const entry = links.find((link) => link.type === type)?.entry;
      return entry && archive.has(entry) ? parse(archive.read(entry)) : [];
    };
    const shared = {
      strings: await read('sharedStrings', readStrings),
      styles: await read('styles', readStyles),
      firstYear,
    };
    return new Workbook(sheets, archive, shared, isStale, scratch);
  }

  /** As CSV in a scratch file. */
  async textOf(sheet: Sheet, options: Omit<SheetOptions, 'totals'> = {}): Promise<SheetText> {
    const facts = { merged: [], formulas: new Formulas(this.isStale), breaks: [] };
    const totals = await readTotals(this.archive, sheet);
    const csv = sheetAsCsv(this.archive.read(sheet.entry), this.shared, { ...options, totals }, facts);
    const plain = await writeCopy(csv, `sheet-${this.sheets.indexOf(sheet)}`, this.scratch);
    return { name: sheet.name, plain, ...facts };
  }
}
