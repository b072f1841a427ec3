import { type FileFormat, JSON_NOTATION, type Notation } from '@starloom/core';
import { type CsvLayout, findCsvLayout, HEADER_WITHIN_LINES } from '../csv/csv-layout.ts';
import { csvReader } from '../csv/csv-records.ts';
import { loadCsvRows } from '../csv/load-csv-rows.ts';
import { checkUtf8, decodeBytes } from '../decode-bytes.ts';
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
  /** Only for CSV. */
  readonly layout?: CsvLayout;
  /** Null if lines that begin like this are not worth giving to DuckDB. */
  fastLoader(head: Buffer): FastLoader | null;
}

export function jsonFormat(staging: Staging, file: string): TextFormat {
  const mark = staging.source.format?.decimal;
  return {
    start: { byte: 0, line: 1 },
    notation: { ...JSON_NOTATION, ...(mark && { wholeMark: mark, fractionMark: mark }) },
    readRecords: readJsonRecords,
    fastLoader(head) {
      // DuckDB cannot tell the text "1.234" from the number.
      const keys = mark === ',' ? null : sampleKeys(head, staging.fields);
      return keys && ((path, afterOrdinal) => loadJsonLines(staging, path, keys, { file, afterOrdinal }));
    },
  };
}

export function csvFormat(staging: Staging, file: string, layout: CsvLayout): TextFormat {
  const { names, sample, headerLine, headerText, recordAbove } = layout;
  checkUtf8(headerText, headerLine);
  if (recordAbove !== null)
    throw new BadFile(
      `the line looks like a record, but stands above the header on line ${headerLine}. Put the header first, or if the lines above it are a title, give the source format: { header: true }.`,
      recordAbove,
    );
  for (const [index, name] of names.entries())
    staging.fields.noteCount(name, sample.find((row) => row[index])?.[index] ?? '');
  return {
    start: { byte: layout.bodyStart, line: layout.headerLine + 1 },
    notation: layout.notation,
    readRecords: csvReader(layout),
    layout,
    fastLoader: () => (path, afterOrdinal) => loadCsvRows(staging, path, layout, file, afterOrdinal),
  };
}

const CSV_SETTINGS = ['header', 'footer', 'delimiter', 'quote', 'escape', 'null'] as const;

/** `json`, `csv`, or whatever else the source's settings or the name say. */
function expectedType(format: FileFormat, name: string): string {
  const { type, records } = format;
  const hasCsvSettings = CSV_SETTINGS.some((setting) => format[setting] !== undefined);
  const extension = extensionOf(name);
  const given = type ?? (records ? 'json' : extension);
  if (given.includes('json')) return 'json';
  return given === 'tsv' || (given !== 'parquet' && given !== 'xlsx' && hasCsvSettings) ? 'csv' : given;
}

/** Goes by the content, except that a file named as JSON is always read as JSON. `name` differs from `file` in an archive. */
export function detectFormat(staging: Staging, file: string, name: string, head: Buffer): TextFormat {
  const { format = {} } = staging.source;
  if (!format.type && format.header !== false && looksLikeJson(head)) return jsonFormat(staging, file);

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
