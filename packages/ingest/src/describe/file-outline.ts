// What must be known of a file before the source's reader can be given it: its fields, and the `format` that reads it.
import {
  type ColumnType,
  type Database,
  type FileFormat,
  isColumnType,
  JSON_NOTATION,
  type Notation,
  shown,
  text,
} from '@starloom/core';
import type { InputFile } from '../contract.ts';
import { findCsvLayout, HEADER_WITHIN_LINES, linesAbove } from '../csv/csv-layout.ts';
import { Fields } from '../fields.ts';
import { type Part, partsOf, type Unpacking } from '../files/file-parts.ts';
import { ParquetFile } from '../files/parquet-file.ts';
import type { PlainFile } from '../files/plain-file.ts';
import { openInput } from '../files/read-file.ts';
import { looksLikeJson } from '../files/text-format.ts';
import { readJsonRecords } from '../json/json-records.ts';
import { extensionOf } from '../names.ts';
import { BadFile, startOfFile } from '../raw-record.ts';
import { SHEET_FORMAT, sheetsToTry } from '../xlsx/choose-sheet.ts';
import type { Workbook } from '../xlsx/workbook.ts';
import { envelopePath, openListPath } from './guess-envelope.ts';
import { guessHeader, isNumberOrTime } from './guess-header.ts';
import { notesBelow } from './notes-below.ts';

const PARQUET_TYPES: readonly (readonly [RegExp, ColumnType])[] = [
  [/\]$|^(STRUCT|MAP|JSON)/, 'json'],
  [/^(U?TINYINT|U?SMALLINT|INTEGER)$/, 'int'],
  [/^(UINTEGER|BIGINT)$/, 'bigint'],
  [/^UBIGINT$/, 'decimal(20,0)'],
  [/^(FLOAT|DOUBLE)$/, 'double'],
  [/^BOOLEAN$/, 'boolean'],
  [/^DATE$/, 'date'],
  [/^TIMESTAMP(?!_NS)/, 'timestamp'],
];

export interface Outline {
  /** The names in each of its first records, or in its header. */
  readonly records: readonly (readonly string[])[];
  readonly format: FileFormat;
  readonly notation: Notation;
  /** By field, where the file itself says. */
  readonly types?: ReadonlyMap<string, ColumnType | undefined>;
  /** The fields that the header leaves unnamed. */
  readonly unnamed?: readonly string[];
  /** How many lines stand above the header. */
  readonly titleLines?: number;
  /** What may be notes under the table. */
  readonly notes?: readonly string[];
  /** Whether it has numbers or dates in several columns and rows, unlike a sheet of notes or contents. */
  readonly hasFigures?: boolean;
}

export interface Looking extends Unpacking {
  readonly db: Database;
}

/** Undefined for nanoseconds, since only the values show whether a timestamp holds them. */
function typeOf(duckdb: string): ColumnType | undefined {
  if (duckdb === 'TIMESTAMP_NS') return undefined;
  const decimal = duckdb.toLowerCase();
  const named = PARQUET_TYPES.find(([form]) => form.test(duckdb))?.[1];
  return named ?? (decimal.startsWith('decimal(') && isColumnType(decimal) ? decimal : 'text');
}

async function outlineParquet(stored: ParquetFile): Promise<Outline> {
  const types = new Map((await stored.columns()).map(({ name, type }) => [name, typeOf(type)]));
  return { records: [[...types.keys()]], types, notation: JSON_NOTATION, format: {} };
}

function outlineJson({ head, bytes }: PlainFile, given: FileFormat): Outline {
  const start = head.toString('latin1');
  const records = [...readJsonRecords({ text: start, isWhole: true }, startOfFile())];
  const isTruncated = bytes > head.length && !(records[0] && 'fields' in records[0]);
  const sound = records.flatMap((record) => ('fields' in record ? [record.fields] : []));
  const path = given.records ? undefined : isTruncated ? openListPath(start) : envelopePath(sound);
  return {
    records: sound.map((fields) => fields.map(({ name }) => name)),
    notation: JSON_NOTATION,
    format: path ? { records: path } : {},
  };
}

/** `given` is how the file is known to be written. */
function outlineCsv(plain: PlainFile, given: FileFormat, hasSums = false): Outline | undefined {
  const head = plain.head.toString('latin1');
  const header = guessHeader(head, given);
  if (!header) return undefined;
  const { names, unnamed, hasHeader } = header;
  const format = {
    ...(!hasHeader && { header: false }),
    ...(/[,\t;|]\\N[,\t;|\r\n]/.test(head) && { null: '\\N' }),
  };
  const columns = Object.fromEntries(names.map((name, index) => [`c${index}`, text().from(name)]));
  const layout = findCsvLayout(head, new Fields({ columns }), { header: true, ...format, ...given }, '');
  if (!layout)
    throw new BadFile(
      `its header, ${shown(names.join(','))}, is not in its first ${HEADER_WITHIN_LINES} lines. Remove the lines above it.`,
    );

  const { escape: escaper, quote, delimiter } = layout.dialect;
  const isDump = format.null && delimiter === '\t' && !head.includes(`\t${quote}`);
  const escapes = isDump ? { quote: null, escape: '\\' } : escaper ? { escape: escaper } : {};
  const figures = layout.sample.filter(
    (cells) => cells.filter(Boolean).length > 1 && cells.some((cell) => isNumberOrTime(cell ?? '')),
  );
  return {
    records: [names],
    unnamed,
    notation: layout.notation,
    format: { ...format, ...escapes },
    titleLines: linesAbove(layout),
    notes: notesBelow(plain, layout, hasSums),
    hasFigures: figures.length * 2 > layout.sample.length,
  };
}

/** It takes the one sheet that holds a table. To choose among several would leave rows out. */
async function outlineWorkbook(workbook: Workbook, given: FileFormat): Promise<Outline | undefined> {
  const sheets = sheetsToTry(workbook, given.sheet);
  const found: { name: string; outline: Outline | BadFile }[] = [];
  for (const sheet of sheets) {
    const { plain, formulas } = await workbook.textOf(sheet);
    try {
      const outline = outlineCsv(plain, { ...given, ...SHEET_FORMAT }, formulas.sumLines.length > 0);
      if (outline) found.push({ name: sheet.name, outline });
    } catch (error) {
      if (!(error instanceof BadFile)) throw error;
      found.push({ name: sheet.name, outline: error });
    }
  }
  const isTable = ({ outline }: (typeof found)[number]) =>
    outline instanceof BadFile || outline.hasFigures || (outline.records[0]?.length ?? 0) > 2;
  const tables = found.some(isTable) ? found.filter(isTable) : found;
  const [only, another] = tables;
  if (only && another)
    throw new BadFile(
      `the sheets ${tables.map(({ name }) => shown(name)).join(', ')} each hold a table. Add a source for each that you need, with its name, as in format: { sheet: ${shown(only.name)} }.`,
    );
  if (only?.outline instanceof BadFile) throw only.outline;
  return (
    only && { ...only.outline, format: { ...only.outline.format, ...(sheets.length > 1 && { sheet: only.name }) } }
  );
}

async function outlinePart(part: Part, file: string, given: FileFormat, db: Database): Promise<Outline | undefined> {
  switch (part.kind) {
    case 'skipped':
      return undefined;
    case 'parquet':
      return outlineParquet(new ParquetFile(db, file, part.plain.path));
    case 'workbook':
      return outlineWorkbook(part.workbook, given);
    case 'text': {
      const { plain, entry } = part;
      const isJson = given.type
        ? given.type === 'json'
        : given.records || looksLikeJson(plain.head) || extensionOf(entry ?? file).includes('json');
      return isJson ? outlineJson(plain, given) : outlineCsv(plain, given);
    }
  }
}

/** One for each file of an archive. */
export async function outlineFile(file: InputFile, given: FileFormat, looking: Looking): Promise<Outline[]> {
  const outlines: Outline[] = [];
  for await (const part of partsOf(openInput(file), given, looking)) {
    const outline = await outlinePart(part, file.path, given, looking.db);
    if (outline?.format.records) return outlineFile(file, { ...given, ...outline.format }, looking);
    if (outline) outlines.push({ ...outline, format: { ...outline.format, ...given } });
  }
  return outlines;
}
