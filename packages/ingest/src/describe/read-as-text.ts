// Finds every field of some files, and the `format` that reads them, by reading all their records as text.
import { type FileFormat, looseName, StarloomError } from '@starloom/core';
import { folderValues } from '../folder-values.ts';
import { BadFile } from '../raw-record.ts';
import { type Outline, outlineFile } from './file-outline.ts';
import { type Trial, type Trying, tryReading } from './trial-read.ts';

const MAX_COLUMNS = 2000;

export interface TextReading {
  readonly outlines: readonly Outline[];
  /** In the order of the trial's columns. */
  readonly fields: readonly string[];
  readonly format: FileFormat;
  readonly trial: Trial;
  /** The rows that `format.footer` leaves out. */
  readonly notes: readonly string[];
}

/** Spellings of a field are one column, unless a record has both. */
class FieldList {
  readonly names = new Set<string>();
  private readonly usual = new Map<string, string>();

  add(record: readonly string[]): void {
    for (const name of record) {
      if (this.names.has(name)) continue;
      const usual = this.usual.get(looseName(name));
      if (usual !== undefined && !record.includes(usual)) continue;
      this.names.add(name);
      this.usual.set(looseName(name), usual ?? name);
    }
  }
}

/** One source has one format, so files that need different ones cannot share it. */
function sharedFormat(outlines: readonly (Outline & { path: string })[]): FileFormat {
  for (const setting of ['header', 'records'] as const) {
    const [first] = outlines;
    const other = outlines.find(
      ({ format, records }) => records.length > 0 && format[setting] !== first?.format[setting],
    );
    if (first?.records.length && other)
      throw new StarloomError(
        'data',
        `${first.path} and ${other.path} need different values of format.${setting}. Put them in separate folders, and add a source for each.`,
      );
  }
  return Object.assign({}, ...outlines.map(({ format }) => format));
}

export async function readAsText(trying: Trying, given: FileFormat): Promise<TextReading> {
  const outlines: (Outline & { path: string })[] = [];
  const list = new FieldList();
  for (const file of trying.files) {
    const found = await outlineFile(file, given, trying).catch((error) => {
      throw error instanceof BadFile ? new StarloomError('data', `${file.path}: ${error.message}`) : error;
    });
    for (const { records, ...outline } of found) {
      for (const record of records) list.add(record);
      outlines.push({ ...outline, records: records.slice(0, 1), path: file.path });
    }
  }
  const inFiles = list.names.size;
  for (const { path, partitionValues } of trying.files)
    for (const { name } of folderValues(path, partitionValues)) list.add([name]);

  const refuse = (fault: string) =>
    new StarloomError(
      'data',
      `${trying.files[0]?.path} has ${fault}. Point at a table in CSV, Parquet or .xlsx, or at JSON objects that are each a record.`,
    );
  if (inFiles === 0) throw refuse('no records');

  /** A JSON field may first come anywhere in a file. */
  async function readAll(format: FileFormat): Promise<Trial> {
    const { size } = list.names;
    if (size > MAX_COLUMNS) throw refuse(`over ${MAX_COLUMNS} fields`);
    const columns = [...list.names].map((field) => ({ field, type: 'text' }) as const);
    const trial = await tryReading(trying, columns, format);
    list.add(trial.report.newFields);
    return list.names.size > size ? readAll(format) : trial;
  }

  const shared = sharedFormat(outlines);
  const notes = given.footer === undefined ? outlines.flatMap((outline) => outline.notes ?? []) : [];
  if (notes.length > 0) {
    // An empty row further up would end the table too, so the reader must leave out the notes and no more.
    const format = { ...shared, footer: true };
    const trial = await readAll({ ...format, footer: 'all' });
    const whole = await readAll({ merged: 'first', ...shared, footer: false });
    const leftOut = whole.report.records - trial.report.records;
    if (leftOut > 0 && leftOut <= notes.length && trial.report.records > 0)
      return { outlines, fields: [...list.names], format, trial, notes: notes.slice(-leftOut) };
  }
  const trial = await readAll(shared);
  if (trial.report.records === 0) throw refuse('no records');
  return { outlines, fields: [...list.names], format: shared, trial, notes: [] };
}
