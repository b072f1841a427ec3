import { isUtf8 } from 'node:buffer';
import { closeSync, createReadStream, createWriteStream, fstatSync, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { getBOMEncoding, labelToName } from '@exodus/bytes/encoding-lite.js';
import { checkUtf8, notInEncoding } from '../decode-bytes.ts';
import { MIB, SMALL_FILE_BYTES } from '../limits.ts';
import type { ByteText } from '../raw-record.ts';
import { refuseOtherFormats } from './other-formats.ts';
import { type Rewrite, type UnpackLimit, unpackerFor } from './unpack.ts';

/** A file that is not compressed, and whose text is UTF-8 with `\n` in its line ends. */
export interface PlainFile {
  readonly path: string;
  readonly bytes: number;
  /** Its start; all of a small file. */
  readonly head: Buffer;
}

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

/** At most `length` bytes from `start` on. */
export function textAt({ path, bytes, head }: PlainFile, start: number, length: number): ByteText {
  const end = Math.min(bytes, start + length);
  if (end <= head.length) return head.toString('latin1', start, end);
  const descriptor = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(end - start);
    return buffer.toString('latin1', 0, readSync(descriptor, buffer, 0, buffer.length, start));
  } finally {
    closeSync(descriptor);
  }
}

export function isParquet(head: Buffer): boolean {
  // The second is Parquet with an encrypted footer, unless it starts a header such as PARENT.
  const magic = head.toString('latin1', 0, 4);
  return magic === 'PAR1' || (magic === 'PARE' && head.subarray(4, 8).includes(0));
}

export function isZip(head: Buffer): boolean {
  return ['PK\x03\x04', 'PK\x05\x06'].includes(head.toString('latin1', 0, 4));
}

/** Where the copies of one raw file go. */
export interface Scratch {
  /** Starts the path of each copy. */
  readonly stem: string;
  readonly limit: UnpackLimit;
  readonly signal: AbortSignal;
}

export async function writeCopy(
  chunks: AsyncIterable<Uint8Array | string>,
  name: string,
  scratch: Scratch,
): Promise<PlainFile> {
  const path = `${scratch.stem}-${name}`;
  await pipeline(chunks, createWriteStream(path), { signal: scratch.signal });
  return peek(path);
}

export function rewrite({ path }: PlainFile, change: Rewrite, name: string, scratch: Scratch): Promise<PlainFile> {
  // Opened only once it is read, so that a copy which never starts leaves no file open.
  async function* chunks() {
    yield* createReadStream(path, { highWaterMark: MIB });
  }
  return writeCopy(change(chunks()), name, scratch);
}

/** The file itself if it is plain; otherwise a plain copy. Goes by content, not by name. */
export async function makePlain(original: PlainFile, scratch: Scratch, givenEncoding = 'utf-8'): Promise<PlainFile> {
  const unpack = unpackerFor(original.head, scratch.limit);
  let file = unpack ? await rewrite(original, unpack, 'unpacked', scratch) : original;
  if (isParquet(file.head) || isZip(file.head)) return file;
  refuseOtherFormats(file.head);
  const encoding = labelToName(getBOMEncoding(file.head) ?? givenEncoding) ?? givenEncoding;
  if (encoding !== 'UTF-8') {
    file = await rewrite(file, toUtf8(encoding), 'decoded', scratch);
    refuseOtherFormats(file.head);
  }
  if (endsLinesInReturns(file.head)) file = await rewrite(file, toLineFeeds, 'relined', scratch);
  // UTF-16 with no mark is often valid UTF-8, in which every other character is zero.
  if ((file.head[0] === 0) !== (file.head[1] === 0)) throw notInEncoding(encoding);
  // Before any other fault is found with such text. Each record is checked as it is read.
  if (!isUtf8(file.head)) checkUtf8(file.head.toString('latin1'), 1, { mayBeTruncated: true });
  return file;
}

/** Excel for Mac ends its rows so, and still writes `\n` inside a quoted cell. */
function endsLinesInReturns(head: Buffer): boolean {
  const [firstReturn, firstFeed] = [head.indexOf('\r'), head.indexOf('\n')];
  if (firstReturn < 0 || firstFeed < 0) return firstReturn >= 0;
  if (firstFeed <= firstReturn + 1) return false;
  // An editor may have added a line feed at the end.
  const unquoted = head
    .toString('latin1')
    .replace(/"[^"]*(?:"|$)/g, '')
    .trimEnd();
  return unquoted.includes('\r') && !unquoted.includes('\n');
}

function toUtf8(encoding: string): Rewrite {
  return async function* (chunks) {
    // Node's own decoder misreads some bytes of Shift JIS and EUC-KR. This one has large tables, so it is loaded only here.
    const { TextDecoder } = await import('@exodus/bytes/encoding.js');
    const decoder = new TextDecoder(encoding, { fatal: true });
    try {
      for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
      yield decoder.decode();
    } catch (error) {
      throw error instanceof TypeError ? notInEncoding(encoding) : error;
    }
  };
}

async function* toLineFeeds(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let followsReturn = false;
  for await (const chunk of chunks) {
    const text: string = chunk.toString('latin1', followsReturn && chunk[0] === 0x0a ? 1 : 0);
    followsReturn = text.endsWith('\r');
    yield Buffer.from(text.replace(/\r\n?/g, '\n'), 'latin1');
  }
}
