import { JSON_NOTATION, type Notation } from '@starloom/core';
import { findCsvLayout, HEADER_WITHIN_LINES } from '../csv/csv-layout.ts';
import { csvReader } from '../csv/csv-records.ts';
import { loadCsvRows } from '../csv/load-csv-rows.ts';
import { decodeBytes } from '../decode-bytes.ts';
import { fieldName } from '../fields.ts';
import { readJsonRecords } from '../json/json-records.ts';
import { sampleKeys } from '../json/json-sample.ts';
import { loadJsonLines } from '../json/load-json-lines.ts';
import type { Batch } from '../load/new-rows.ts';
import { extensionOf } from '../names.ts';
import { BadFile, type RecordReader } from '../raw-record.ts';
import type { Staging } from '../staging.ts';

export type FastLoader = (path: string, afterOrdinal: number) => Promise<Batch | null>;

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
  ['PK\x03\x04', 'a zip archive or an Excel workbook'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook'],
  ['BZh9', 'compressed with bzip2'],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard'],
  ['\xfd7zXZ', 'compressed with xz'],
  ['\x1f\x8b', 'compressed twice'],
  ['version https://git-lfs', 'a Git LFS pointer'],
];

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

/** Goes by the content, except that a file named as JSON is always read as JSON. */
export function detectFormat(staging: Staging, file: string, head: Buffer): TextFormat {
  const opening = head.toString('latin1', 0, 256);
  if (/^(?:\xef\xbb\xbf|\s)*(?:\[\s*)?\{\s*"/.test(opening)) return jsonFormat(staging, file);
  const [, other] = OTHER_FORMATS.find(([magic]) => opening.startsWith(magic)) ?? [];
  if (other) throw new BadFile(`it is ${other}. Supply the data itself as JSON, CSV or Parquet, plain or gzipped.`);

  const extension = extensionOf(file);
  if (extension === 'parquet') throw new BadFile('it is not a Parquet file. Fetch it again, or rename it.');
  if (extension.includes('json')) return jsonFormat(staging, file);
  const text = head.toString('latin1');
  const layout = findCsvLayout(text, staging.fields);
  if (layout) {
    return {
      start: { byte: layout.bodyStart, line: layout.headerLine + 1 },
      notation: layout.notation,
      readRecords: csvReader(layout),
      fastLoader: () => (path, afterOrdinal) => loadCsvRows(staging, path, layout, file, afterOrdinal),
    };
  }
  const firstLine = /\S[^\r\n]{0,200}/.exec(decodeBytes(text))?.[0];
  if (!firstLine || (extension !== 'csv' && extension !== 'tsv')) return jsonFormat(staging, file);
  const wanted = staging.fields.columns.map(fieldName).join(', ');
  throw new BadFile(
    `no header in its first ${HEADER_WITHIN_LINES} lines; it starts ${JSON.stringify(firstLine)}. Add a line that names the fields: ${wanted}.`,
    1,
  );
}
