// What a raw file holds once it is unpacked: itself, or each file of a zip archive.
import { join } from 'node:path';
import type { FileFormat } from '@starloom/core';
import { unwrapRecords } from '../json/unwrap-records.ts';
import { isDataFile, isSkippedName } from '../names.ts';
import { BadFile } from '../raw-record.ts';
import { isWorkbook, Workbook } from '../xlsx/workbook.ts';
import { isParquet, isZip, makePlain, type PlainFile, rewrite, type Scratch, writeCopy } from './plain-file.ts';
import { UnpackLimit } from './unpack.ts';
import { ZipArchive } from './zip-archive.ts';

/** It can be read only until the next one is asked for. `entry` is its name inside an archive. */
export type Part = { readonly entry: string | null } & (
  | { readonly kind: 'text' | 'parquet'; readonly plain: PlainFile }
  | { readonly kind: 'workbook'; readonly workbook: Workbook }
  | { readonly kind: 'skipped' }
);

export interface Unpacking {
  readonly directory: string;
  readonly signal: AbortSignal;
}

export function partsOf(original: PlainFile, format: FileFormat, { directory, signal }: Unpacking) {
  return unpack(original, null, format, {
    stem: join(directory, 'file'),
    limit: new UnpackLimit(original.bytes),
    signal,
  });
}

async function* unpack(
  packed: PlainFile,
  entry: string | null,
  format: FileFormat,
  scratch: Scratch,
): AsyncGenerator<Part> {
  const plain = await makePlain(packed, scratch, format.encoding);
  if (isParquet(plain.head) && (format.type ?? 'parquet') === 'parquet') return yield { kind: 'parquet', entry, plain };
  if (!isZip(plain.head)) {
    const { records } = format;
    return yield {
      kind: 'text',
      entry,
      plain: records ? await rewrite(plain, unwrapRecords(records), 'records', scratch) : plain,
    };
  }

  const archive = await ZipArchive.open(plain.path, scratch.limit);
  try {
    if (isWorkbook(archive)) return yield { kind: 'workbook', entry, workbook: await Workbook.open(archive, scratch) };
    if (entry !== null) throw new BadFile(`it holds another archive, ${entry}. Unpack it first.`);
    if (archive.has('mimetype') || archive.has('[Content_Types].xml'))
      throw new BadFile('it is a document, but no .xlsx workbook. Save it as .xlsx or CSV.');
    const inner = { ...scratch, stem: `${scratch.stem}-entry` };
    for (const name of archive.names.filter((path) => !path.split('/').some(isSkippedName))) {
      if (!isDataFile(name) && !format.type) yield { kind: 'skipped', entry: name };
      else yield* unpack(await writeCopy(archive.read(name), 'copy', inner), name, format, inner);
    }
  } finally {
    archive.close();
  }
}
