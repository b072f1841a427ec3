import { closeSync, createReadStream, createWriteStream, fstatSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { decodeUtf32, detectEncoding, errorCode, formatCount, messageOf, type TextEncoding } from '@starloom/core';
import { ALWAYS_UNPACKED_BYTES, MAX_UNPACK_RATIO, MIB, SMALL_FILE_BYTES } from '../limits.ts';
import { BadFile } from '../raw-record.ts';

/** A file that is not compressed, and whose text has ASCII as itself and `\n` in its line ends. */
export interface PlainFile {
  readonly path: string;
  readonly bytes: number;
  /** Its start; all of a small file. */
  readonly head: Buffer;
}

type Rewrite = (chunks: AsyncIterable<Buffer>) => AsyncIterable<Buffer | string>;

/** Synchronous, since for a small file a trip to the thread pool costs several times the read. */
export function peek(path: string, expectedBytes = SMALL_FILE_BYTES): PlainFile {
  const descriptor = openSync(path, 'r');
  try {
    // Asking for one byte more than expected shows that the file ends there, with no call for its size.
    const head = Buffer.allocUnsafe(Math.min(expectedBytes + 1, SMALL_FILE_BYTES));
    const length = readSync(descriptor, head, 0, head.length, 0);
    if (length < head.length) return { path, bytes: length, head: head.subarray(0, length) };
    return length < SMALL_FILE_BYTES ? peek(path) : { path, bytes: fstatSync(descriptor).size, head };
  } finally {
    closeSync(descriptor);
  }
}

export function isParquet(head: Buffer): boolean {
  return head.toString('latin1', 0, 4) === 'PAR1';
}

/** The file itself if it is plain; otherwise a plain copy in the scratch folder. Goes by content, not by name. */
export async function makePlain(original: PlainFile, directory: string, signal: AbortSignal): Promise<PlainFile> {
  let file = original;
  const rewrite = async (name: string, change: Rewrite) => {
    const path = join(directory, name);
    await pipeline(createReadStream(file.path, { highWaterMark: MIB }), change, createWriteStream(path), { signal });
    file = peek(path);
  };
  if (file.head[0] === 0x1f && file.head[1] === 0x8b) await rewrite('unpacked', unpack(file.bytes));
  if (isParquet(file.head)) return file;
  const encoding = detectEncoding(file.head);
  if (encoding !== 'utf-8') await rewrite('decoded', toUtf8(encoding));
  if (file.head.includes('\r') && !file.head.includes('\n')) await rewrite('relined', toLineFeeds);
  return file;
}

function unpack(packedBytes: number): Rewrite {
  const limit = Math.max(ALWAYS_UNPACKED_BYTES, packedBytes * MAX_UNPACK_RATIO);
  return async function* (chunks) {
    const gunzip = createGunzip({ chunkSize: 256 * 1024 });
    // A failure here also ends the loop below, which reports it.
    pipeline(chunks, gunzip).catch(() => {});
    let bytes = 0;
    try {
      for await (const chunk of gunzip as AsyncIterable<Buffer>) {
        bytes += chunk.length;
        if (bytes > limit) {
          throw new BadFile(
            `it unpacks to more than ${formatCount(Math.floor(limit / MIB))} MiB. The limit is ${MAX_UNPACK_RATIO} times a file's own size, or ${ALWAYS_UNPACKED_BYTES / MIB} MiB if that is more. If the file is sound, unpack it first.`,
          );
        }
        yield chunk;
      }
    } catch (error) {
      if (!errorCode(error)?.startsWith('Z_')) throw error;
      throw new BadFile(`the gzip data is damaged or cut off (${messageOf(error)}). Fetch the file again.`);
    }
  };
}

function toUtf8(encoding: Exclude<TextEncoding, 'utf-8'>): Rewrite {
  return async function* (chunks) {
    if (encoding === 'utf-32le' || encoding === 'utf-32be') {
      for await (const chunk of chunks) yield decodeUtf32(chunk, encoding);
      return;
    }
    const decoder = new TextDecoder(encoding);
    for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
    yield decoder.decode();
  };
}

async function* toLineFeeds(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk.toString('latin1').replaceAll('\r', '\n'), 'latin1');
}
