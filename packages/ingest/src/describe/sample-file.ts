import {
  type ColumnType,
  type Database,
  type FileFormat,
  isColumnType,
  JSON_NOTATION,
  membersOf,
  rawValueOf,
  sql,
} from '@starloom/core';
import type { InputFile } from '../contract.ts';
import { type Part, partsOf, type Unpacking } from '../files/file-parts.ts';
import { ParquetFile, rowAsJson } from '../files/parquet-file.ts';
import { openInput } from '../files/read-file.ts';
import { looksLikeJson } from '../files/text-format.ts';
import { extensionOf } from '../names.ts';
import { SHEET_FORMAT, sheetsToTry } from '../xlsx/choose-sheet.ts';
import { type Sample, sampleCsv, sampleJson } from './sample-text.ts';

const SAMPLE_ROWS = 20_000;

const PARQUET_TYPES: readonly (readonly [RegExp, ColumnType])[] = [
  [/\]$|^(STRUCT|MAP|JSON)/, 'json'],
  [/^(U?TINYINT|U?SMALLINT|INTEGER)$/, 'int'],
  [/^(UINTEGER|BIGINT)$/, 'bigint'],
  [/^UBIGINT$/, 'decimal(20,0)'],
  [/^(FLOAT|DOUBLE)$/, 'double'],
  [/^BOOLEAN$/, 'boolean'],
  [/^DATE$/, 'date'],
  [/^TIMESTAMP/, 'timestamp'],
];

export interface FileSample extends Sample {
  /** By field, where the file itself says. */
  readonly types?: ReadonlyMap<string, ColumnType>;
}

export interface Sampling extends Unpacking {
  readonly db: Database;
}

function typeOf(duckdb: string): ColumnType {
  const decimal = duckdb.toLowerCase();
  const named = PARQUET_TYPES.find(([form]) => form.test(duckdb))?.[1];
  return named ?? (decimal.startsWith('decimal(') && isColumnType(decimal) ? decimal : 'text');
}

async function sampleParquet(stored: ParquetFile): Promise<FileSample> {
  const columns = await stored.columns();
  const rows = await stored.query(
    sql`select ${rowAsJson(columns)} as json from ${stored.rows} limit ${SAMPLE_ROWS}`,
    columns,
  );
  return {
    records: rows.map(({ json }) => membersOf(String(json)).map(([name, token]) => ({ name, ...rawValueOf(token) }))),
    types: new Map(columns.map(({ name, type }) => [name, typeOf(type)])),
    notation: JSON_NOTATION,
    format: {},
    isWhole: rows.length < SAMPLE_ROWS,
  };
}

async function samplePart(part: Part, file: string, format: FileFormat, db: Database): Promise<FileSample | undefined> {
  switch (part.kind) {
    case 'skipped':
      return undefined;
    case 'parquet':
      return sampleParquet(new ParquetFile(db, file, part.plain.path));
    case 'text': {
      const isJson =
        format.records || looksLikeJson(part.plain.head) || extensionOf(part.entry ?? file).includes('json');
      return isJson ? sampleJson(part.plain, format.records !== undefined) : sampleCsv(part.plain, {});
    }
    case 'workbook': {
      const sheets = sheetsToTry(part.workbook, undefined);
      const samples: FileSample[] = [];
      for (const sheet of sheets) {
        const sample = await sampleCsv((await part.workbook.textOf(sheet)).plain, SHEET_FORMAT);
        samples.push(sheets.length > 1 ? { ...sample, format: { ...sample.format, sheet: sheet.name } } : sample);
      }
      return samples.sort((a, b) => b.records.length - a.records.length)[0];
    }
  }
}

/** Of an archive, only the first data file is looked at. */
export async function sampleFile(
  file: InputFile,
  sampling: Sampling,
  format: FileFormat = {},
): Promise<FileSample | undefined> {
  for await (const part of partsOf(openInput(file), format, sampling)) {
    const sample = await samplePart(part, file.path, format, sampling.db);
    if (sample?.format.records) return sampleFile(file, sampling, sample.format);
    if (sample)
      return { ...sample, format: { ...sample.format, ...format }, isWhole: sample.isWhole && part.entry === null };
  }
  return undefined;
}
