import { errorCode, messageOf, StarloomError } from '@starloom/core';
import type { InputFile } from '../contract.ts';
import { withoutFooter } from '../csv/footer.ts';
import { loadPostgresCsv } from '../csv/load-postgres-csv.ts';
import { SMALL_FILE_BYTES } from '../limits.ts';
import { BadFile, type Cursor, type RawRecord, startOfFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import { readSheet } from '../xlsx/read-sheet.ts';
import { notationIn } from './day-order.ts';
import { type Part, partsOf } from './file-parts.ts';
import { type PlainFile, peek } from './plain-file.ts';
import { readParquetFile } from './read-parquet.ts';
import { WindowReader } from './read-windows.ts';
import { csvFormat, detectFormat, type TextFormat } from './text-format.ts';

const NO_RECORDS = 'it holds no records.';
const NOT_NAMED_AS_DATA = `not named as data. To read such files, give the source a format, such as { type: 'csv' }.`;

export function openInput({ path, localPath, bytes }: InputFile): PlainFile {
  try {
    return peek(localPath, bytes);
  } catch (error) {
    const details = { file: path, cause: error };
    if (errorCode(error) === 'ENOENT')
      throw new StarloomError('transient', `${path} was removed while it was being read. Run again.`, details);
    if (errorCode(error) === 'EACCES')
      throw new StarloomError('data', `${path}: permission to read it was denied. Change its permissions.`, details);
    throw new StarloomError('transient', `${path} could not be read: ${messageOf(error)}`, details);
  }
}

/** Reads one file of any form and size. */
export async function readFile(staging: Staging, file: string, original: PlainFile): Promise<void> {
  const { remarks, rejects, fields } = staging;
  fields.beginFile(file);
  await blameFile(staging, file, original, async () => {
    // The records of an archive are numbered through all its files.
    let ordinal = 0;
    const skipped: (string | null)[] = [];
    for await (const part of partsOf(original, staging.source.format ?? {}, staging)) {
      rejects.within = part.entry;
      try {
        if (part.kind === 'skipped') skipped.push(part.entry);
        else ordinal = await readPart(staging, file, part, ordinal);
      } catch (error) {
        if (!(error instanceof BadFile) || part.entry === null) throw error;
        throw new BadFile(`in ${part.entry}, ${error.message}`, error.line);
      } finally {
        rejects.within = null;
      }
    }
    if (ordinal === 0 && skipped.length > 0) throw new BadFile(`it holds ${skipped[0]}, which is ${NOT_NAMED_AS_DATA}`);
    if (ordinal === 0) remarks.add(file, NO_RECORDS);
    if (skipped.length > 0) remarks.add(file, `it holds files that were not read, since they are ${NOT_NAMED_AS_DATA}`);
    for (const { name } of fields.inFolders(file)) fields.note(name);
  });
}

/** Returns the number of its last record. */
async function readPart(
  staging: Staging,
  file: string,
  part: Exclude<Part, { kind: 'skipped' }>,
  afterOrdinal: number,
): Promise<number> {
  switch (part.kind) {
    case 'parquet':
      return afterOrdinal + (await readParquetFile(staging, file, part.plain.path, afterOrdinal));
    case 'text': {
      const format = detectFormat(staging, file, part.entry ?? file, part.plain.head);
      const rows = format.layout && (await loadPostgresCsv(staging, file, part.plain.path, format.layout));
      if (rows) return rows;
      const { plain } = format.layout ? await withoutFooter(staging, part.plain, format.layout) : part;
      return readText(staging, file, plain, format, afterOrdinal);
    }
    case 'workbook': {
      const sheet = await readSheet(staging, file, part.workbook);
      if (!sheet) return afterOrdinal;
      return readText(staging, file, sheet.plain, csvFormat(staging, file, sheet.layout), afterOrdinal);
    }
  }
}

async function readText(
  staging: Staging,
  file: string,
  plain: PlainFile,
  found: TextFormat,
  afterOrdinal: number,
): Promise<number> {
  const { files, source, fields, rejects } = staging;
  const format = { ...found, notation: notationIn(plain, found, fields) };
  const cursor = { ...startOfFile(), line: format.start.line, ordinal: afterOrdinal };
  const isOneOfMany = files.length > 1 || source.oneRecordPerFile || rejects.within !== null;
  if (plain.bytes <= SMALL_FILE_BYTES && isOneOfMany) await readSmallFile(staging, file, plain.head, format, cursor);
  else await new WindowReader(staging, file, format, cursor).read(plain);
  if (cursor.inArray)
    throw new BadFile(
      'its array is never closed, so it may be cut off. Fetch the file again, or if it is whole, end it with ].',
    );
  return cursor.ordinal;
}

/** A fault of a whole file fails the partition. Where a file is one record, it is one reject. */
export async function blameFile(
  staging: Staging,
  file: string,
  { bytes, head }: PlainFile,
  read: () => Promise<unknown>,
): Promise<void> {
  try {
    await read();
  } catch (error) {
    if (!(error instanceof BadFile)) throw error;
    const { line, message } = error;
    // A large file is plainly more than one record, whatever the source declares.
    if (!staging.source.oneRecordPerFile || bytes > SMALL_FILE_BYTES) {
      throw new StarloomError('data', `${file}${line ? `, line ${line}` : ''}: ${message}`, { file, line });
    }
    await staging.rejects.add(file, line ?? 1, message.replace(/\.$/, ''), head.toString('latin1'));
  }
}

async function readSmallFile(
  staging: Staging,
  file: string,
  bytes: Buffer,
  format: TextFormat,
  cursor: Cursor,
): Promise<void> {
  const text = bytes.toString('latin1', format.start.byte);
  let records: RawRecord[] = [...format.readRecords({ text, isWhole: true }, cursor)];
  if (
    staging.source.oneRecordPerFile &&
    records[0] &&
    records.every((record) => 'problem' in record) &&
    !format.notation.isCsv
  ) {
    records = [{ ...records[0], text }];
  }
  await staging.careful.read(file, records.values(), format.notation);
}
