// Feeds the decoder one block at a time, which bounds the memory, and checks each frame's checksum, which it does not.
// RFC 8878 has the layout.
import { MIB } from '../limits.ts';
import { BadFile, damaged } from '../raw-record.ts';

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const REPEATED_BYTE = 1;
/** The most that the `zstd` command accepts without a flag. */
const MAX_WINDOW_BYTES = 128 * MIB;
/** The decoder copies the wrong bytes from further back than this. So a frame with a wider window may be no longer. */
const MAX_DISTANCE_BYTES = 32 * MIB;
const TOO_WIDE =
  'it needs a Zstandard window of over 32 MiB. Unpack it first, or compress it without --long and --ultra.';

class ByteReader {
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  async has(count: number): Promise<boolean> {
    while (this.held.length < count) {
      const { done, value } = await this.chunks.next();
      if (done) return false;
      this.held = Buffer.concat([this.held, value]);
    }
    return true;
  }

  async take(count: number): Promise<Buffer> {
    if (!(await this.has(count))) throw damaged('Zstandard', 'it ends inside a frame');
    const taken = this.held.subarray(0, count);
    this.held = this.held.subarray(count);
    return taken;
  }
}

/** What follows a frame's magic number. */
async function readHeader(input: ByteReader): Promise<{ bytes: Buffer; hasChecksum: boolean; window: number }> {
  const flags = (await input.take(1)).readUInt8();
  const isOneSegment = (flags & 0x20) !== 0;
  if (flags & 3) throw new BadFile('it was compressed with a Zstandard dictionary. Unpack it first.');
  const sizeBytes = [Number(isOneSegment), 2, 4, 8][flags >> 6] ?? 0;
  const rest = await input.take(Number(!isOneSegment) + sizeBytes);
  const size = rest.readUInt8();
  const window = isOneSegment
    ? rest.readUIntLE(0, Math.min(sizeBytes, 6))
    : 2 ** (10 + (size >> 3)) * (1 + (size & 7) / 8);
  if (window > MAX_WINDOW_BYTES) throw new BadFile(TOO_WIDE);
  return { bytes: Buffer.concat([Buffer.of(flags), rest]), hasChecksum: (flags & 4) !== 0, window };
}

async function* readFrames(input: ByteReader): AsyncIterable<Uint8Array> {
  const [{ Decompress }, { default: xxhash }] = await Promise.all([import('fzstd'), import('xxhash-wasm')]);
  const { create64 } = await xxhash();
  while (await input.has(1)) {
    const magic = await input.take(4);
    if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC) {
      for (let left = (await input.take(4)).readUInt32LE(); left > 0; left -= MIB)
        await input.take(Math.min(left, MIB));
      continue;
    }
    if (magic.readUInt32LE() !== FRAME_MAGIC) throw damaged('Zstandard', 'a frame is followed by other bytes');
    const { bytes, hasChecksum, window } = await readHeader(input);
    const [hash, blocks]: [ReturnType<typeof create64>, Uint8Array[]] = [create64(), []];
    const decoder = new Decompress((block) => blocks.push(block));
    let unpackedBytes = 0;
    for (let [isLast, before] = [false, [magic, bytes]]; !isLast; before = []) {
      const header = await input.take(3);
      const bits = header.readUIntLE(0, 3);
      isLast = (bits & 1) === 1;
      const body = await input.take(((bits >> 1) & 3) === REPEATED_BYTE ? 1 : bits >> 3);
      const checksum = await input.take(isLast && hasChecksum ? 4 : 0);
      try {
        decoder.push(Buffer.concat([...before, header, body, checksum]), isLast);
      } catch (error) {
        throw damaged('Zstandard', error);
      }
      for (const block of blocks) {
        hash.update(block);
        unpackedBytes += block.length;
      }
      if (Math.min(window, unpackedBytes) > MAX_DISTANCE_BYTES) throw new BadFile(TOO_WIDE);
      if (checksum.length > 0 && BigInt.asUintN(32, hash.digest()) !== BigInt(checksum.readUInt32LE()))
        throw damaged('Zstandard', 'its checksum is wrong');
      yield* blocks.splice(0);
    }
  }
}

export async function* unzstd(chunks: AsyncIterable<Buffer>): AsyncIterable<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  try {
    yield* readFrames(new ByteReader(iterator));
  } finally {
    await iterator.return?.();
  }
}
