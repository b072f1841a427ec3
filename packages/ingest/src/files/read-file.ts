import { errorCode, messageOf, StarloomError } from '@starloom/core';
import type { InputFile } from '../contract.ts';
import { SMALL_FILE_BYTES } from '../limits.ts';
import { BadFile, type Cursor, type RawRecord, startOfFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import { isParquet, makePlain, type PlainFile, peek } from './plain-file.ts';
import { readParquetFile } from './read-parquet.ts';
import { WindowReader } from './read-windows.ts';
import { detectFormat, type TextFormat } from './text-format.ts';

const NO_RECORDS = 'it holds no records.';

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
  await blameFile(staging, file, original, async () => {
    const plain = await makePlain(original, staging.directory, staging.signal);
    if (isParquet(plain.head)) {
      if ((await readParquetFile(staging, file, plain.path)) === 0) staging.remarks.add(file, NO_RECORDS);
      return;
    }
    const format = detectFormat(staging, file, plain.head);
    const isSmall = plain.bytes <= SMALL_FILE_BYTES && (staging.files.length > 1 || staging.source.oneRecordPerFile);
    const cursor = isSmall
      ? await readSmallFile(staging, file, plain.head, format)
      : await new WindowReader(staging, file, format).read(plain);

    if (cursor.ordinal === 0) staging.remarks.add(file, NO_RECORDS);
    if (cursor.inArray) staging.remarks.add(file, 'its array is never closed, so the file may be cut off.');
    if (cursor.sawWindows1252) staging.remarks.add(file, 'text that is not UTF-8 was read as Windows-1252.');
  });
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

async function readSmallFile(staging: Staging, file: string, bytes: Buffer, format: TextFormat): Promise<Cursor> {
  const cursor = { ...startOfFile(), line: format.start.line };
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
  return cursor;
}
