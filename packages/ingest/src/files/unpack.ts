import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { errorCode, formatCount } from '@starloom/core';
import { ALWAYS_UNPACKED_BYTES, MAX_UNPACK_RATIO, MIB } from '../limits.ts';
import { BadFile, damaged } from '../raw-record.ts';
import { unzstd } from './zstandard.ts';

export type Rewrite = (chunks: AsyncIterable<Buffer>) => AsyncIterable<Uint8Array | string>;

/** How much one raw file may unpack to, over all its layers and entries. */
export class UnpackLimit {
  private readonly limit: number;
  private bytes = 0;

  constructor(packedBytes: number) {
    this.limit = Math.max(ALWAYS_UNPACKED_BYTES, packedBytes * MAX_UNPACK_RATIO);
  }

  count(chunk: Uint8Array): void {
    this.bytes += chunk.length;
    if (this.bytes <= this.limit) return;
    throw new BadFile(
      `it unpacks to more than ${formatCount(Math.floor(this.limit / MIB))} MiB. The limit is ${MAX_UNPACK_RATIO} times a file's own size, or ${ALWAYS_UNPACKED_BYTES / MIB} MiB if that is more. If the file is sound, unpack it first.`,
    );
  }
}

async function* gunzip(chunks: AsyncIterable<Buffer>): AsyncIterable<Uint8Array> {
  const stream = createGunzip({ chunkSize: 256 * 1024 });
  // A failure here also ends the loop below, which reports it.
  pipeline(chunks, stream).catch(() => {});
  try {
    yield* stream;
  } catch (error) {
    throw errorCode(error)?.startsWith('Z_') ? damaged('gzip', error) : error;
  }
}

/** Null unless the file starts as gzip or Zstandard does. The second Zstandard mark is the one that pzstd writes. */
export function unpackerFor(head: Buffer, limit: UnpackLimit): Rewrite | null {
  const magic = head.toString('hex', 0, 4);
  const unpack = magic.startsWith('1f8b') ? gunzip : ['28b52ffd', '502a4d18'].includes(magic) ? unzstd : null;
  if (!unpack) return null;
  return async function* (chunks) {
    for await (const chunk of unpack(chunks)) {
      limit.count(chunk);
      yield chunk;
    }
  };
}
