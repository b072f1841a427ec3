import { posix } from 'node:path';
import { type PlainFile, type Scratch, writeCopy } from '../files/plain-file.ts';
import type { ZipArchive } from '../files/zip-archive.ts';
import { type NumberStyle, numberStyle } from './cell-numbers.ts';
import { type Shared, sheetAsCsv } from './sheet-csv.ts';
import { readXml, StringText } from './xml.ts';

const WORKBOOK = 'xl/workbook.xml';

export interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  readonly entry: string;
}

export interface SheetText {
  readonly name: string;
  readonly plain: PlainFile;
  /** Its ranges of merged cells, such as A2:A5. */
  readonly merged: readonly string[];
}

export function isWorkbook(archive: ZipArchive): boolean {
  return archive.has(WORKBOOK);
}

/** The workbook's parts, each with the last word of its type, such as `worksheet` or `styles`. */
async function readLinks(archive: ZipArchive) {
  const links: { id: string; type: string; entry: string }[] = [];
  await readXml(archive.read('xl/_rels/workbook.xml.rels'), {
    open(name, { Id = '', Type = '', Target = '' }) {
      const entry = posix.resolve('/xl', Target).slice(1);
      if (name === 'Relationship') links.push({ id: Id, type: posix.basename(Type), entry });
    },
  });
  return links;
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
    private readonly scratch: Scratch,
  ) {}

  static async open(archive: ZipArchive, scratch: Scratch): Promise<Workbook> {
    const links = await readLinks(archive);
    const sheets: Sheet[] = [];
    let firstYear: Shared['firstYear'] = 1900;
    await readXml(archive.read(WORKBOOK), {
      open(tag, { name = '', state = 'visible', date1904, ...others }) {
        if (tag === 'workbookPr' && (date1904 === '1' || date1904 === 'true')) firstYear = 1904;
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
    return new Workbook(sheets, archive, shared, scratch);
  }

  /** As CSV in a scratch file. */
  async textOf(sheet: Sheet): Promise<SheetText> {
    const merged: string[] = [];
    const csv = sheetAsCsv(this.archive.read(sheet.entry), this.shared, (range) => merged.push(range));
    const plain = await writeCopy(csv, `sheet-${this.sheets.indexOf(sheet)}`, this.scratch);
    return { name: sheet.name, plain, merged };
  }
}
