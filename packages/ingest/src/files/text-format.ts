import { dataType, type FileFormat, JSON_NOTATION, type Notation } from '@starloom/core';
import { type CsvLayout, findCsvLayout, HEADER_WITHIN_LINES } from '../csv/csv-layout.ts';
import { csvReader } from '../csv/csv-records.ts';
import { loadCsvRows } from '../csv/load-csv-rows.ts';
import { decodeBytes } from '../decode-bytes.ts';
import { fieldName } from '../fields.ts';
import { readJsonRecords } from '../json/json-records.ts';
import { sampleKeys } from '../json/json-sample.ts';
import { loadJsonLines } from '../json/load-json-lines.ts';
import type { Load } from '../load/new-rows.ts';
import { extensionOf } from '../names.ts';
import { BadFile, type RecordReader } from '../raw-record.ts';
import type { Staging } from '../staging.ts';

export type FastLoader = (path: string, afterOrdinal: number) => Promise<Load | null>;

/** The two ways to read one file's records. */
export interface TextFormat {
  /** Where the records start. */
  readonly start: { readonly byte: number; readonly line: number };
  readonly notation: Notation;
  readonly readRecords: RecordReader;
  /** Null if lines that begin like this are not worth giving to DuckDB. */
  fastLoader(head: Buffer): FastLoader | null;
}

const OTHER_FORMATS: readonly (readonly [string, string])[] = [
  ['\xd0\xcf\x11\xe0', 'an .xls workbook, or one with a password'],
  ['BZh9', 'compressed with bzip2'],
  ['\x28\xb5\x2f\xfd', 'compressed twice'],
  ['\xfd7zXZ', 'compressed with xz'],
  ['\x1f\x8b', 'compressed twice'],
  ['version https://git-lfs', 'a Git LFS pointer'],
];

/** A tag must be followed by another, since a CSV header may start `<TICKER>,<DATE>`. */
const MARKUP =
  /^(?:\xef\xbb\xbf|\s)*<(?:\?xml|!doctype|!--|[a-z][\w:.-]*(?:\s+[\w:.-]+=|>[ \r\n]*<[\w:.-]+(?:>[^,;|\t]|\s)))/i;

/** Throws if the file starts as a format does that cannot be read. */
export function refuseOtherFormats(head: Buffer): void {
  const opening = head.toString('latin1', 0, 256);
  const other = MARKUP.test(opening) ? 'XML or HTML' : OTHER_FORMATS.find(([magic]) => opening.startsWith(magic))?.[1];
  if (other)
    throw new BadFile(
      `it is ${other}. Supply the data as JSON, CSV, Parquet or .xlsx: plain, or in gzip, Zstandard or zip.`,
    );
}

const DUMP_NULL = String.raw`\N was read as text. If it stands for null, as in a database's dump, give the source format: { null: '\\N' }, and for a dump's escapes also quote: null and escape: '\\'.`;

export function jsonFormat(staging: Staging, file: string): TextFormat {
  return {
    start: { byte: 0, line: 1 },
    notation: JSON_NOTATION,
    readRecords: readJsonRecords,
    fastLoader(head) {
      const keys = sampleKeys(head, staging.fields);
      return keys && ((path, afterOrdinal) => loadJsonLines(staging, path, keys, { file, afterOrdinal }));
    },
  };
}

export function csvFormat(staging: Staging, file: string, layout: CsvLayout): TextFormat {
  const { fields, remarks } = staging;
  const { names, sample, dialect, headerLine, recordAbove } = layout;
  if (recordAbove !== null)
    remarks.add(
      file,
      `the lines above its header on line ${headerLine} were not read, though line ${recordAbove} looks like a record. Put the header first, or if those lines are a title, give the source format: { header: true }.`,
    );
  for (const [index, name] of names.entries()) {
    const types = fields.columnsOf(name).map(({ type }) => dataType(type));
    const cells = types.some(({ time, isText }) => time || isText) ? sample.map((row) => row[index] ?? '') : [];
    if (types.some(({ time }) => time)) fields.noteCount(name, cells.find((cell) => cell !== '') ?? '');
    if (dialect.nullText === null && types.some(({ isText }) => isText) && cells.includes('\\N'))
      remarks.add(file, DUMP_NULL);
  }
  return {
    start: { byte: layout.bodyStart, line: layout.headerLine + 1 },
    notation: layout.notation,
    readRecords: csvReader(layout),
    fastLoader: () => (path, afterOrdinal) => loadCsvRows(staging, path, layout, file, afterOrdinal),
  };
}

/** `json`, `csv`, or whatever else the source's settings or the name say. */
function expectedType({ type, records, sheet: _, ...csv }: FileFormat, name: string): string {
  const extension = extensionOf(name);
  const given = type ?? (records ? 'json' : extension);
  if (given.includes('json')) return 'json';
  return given === 'tsv' || (given !== 'parquet' && given !== 'xlsx' && Object.keys(csv).length > 0) ? 'csv' : given;
}

/** Goes by the content, except that a file named as JSON is always read as JSON. `name` differs from `file` in an archive. */
export function detectFormat(staging: Staging, file: string, name: string, head: Buffer): TextFormat {
  const { format = {} } = staging.source;
  if (!format.type && format.header !== false && looksLikeJson(head)) return jsonFormat(staging, file);
  refuseOtherFormats(head);

  const type = expectedType(format, name);
  if (type === 'parquet' || type === 'xlsx')
    throw new BadFile(`it is not ${type === 'xlsx' ? 'a workbook' : 'a Parquet file'}. Fetch it again, or rename it.`);
  if (type === 'json') return jsonFormat(staging, file);
  const text = head.toString('latin1');
  const layout = findCsvLayout(text, staging.fields, format, file);
  if (layout) return csvFormat(staging, file, layout);
  const firstLine = /\S[^\r\n]{0,200}/.exec(decodeBytes(text))?.[0];
  if (!firstLine || type !== 'csv') return jsonFormat(staging, file);
  const wanted = staging.fields.columns.map(fieldName).join(', ');
  throw new BadFile(
    `no header in its first ${HEADER_WITHIN_LINES} lines; it starts ${JSON.stringify(firstLine)}. Add a line that names the fields: ${wanted}. If its cells are in that order, give the source format: { header: false }.`,
    1,
  );
}

export function looksLikeJson(head: Buffer): boolean {
  return /^(?:\xef\xbb\xbf|\s)*(?:\[\s*)?\{\s*"/.test(head.toString('latin1', 0, 256));
}
