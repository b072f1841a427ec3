import { crc32 } from 'node:zlib';
import { errorCode } from '@starloom/core';
import type { Entry, ZipFile } from 'yauzl';
import { BadFile, damaged } from '../raw-record.ts';
import type { UnpackLimit } from './unpack.ts';

const MAX_ENTRIES = 1_000_000;

/** Its files are only ever streamed, so no name inside it becomes a path on this machine. */
export class ZipArchive {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: ReadonlyMap<string, Entry>,
    private readonly limit: UnpackLimit,
  ) {}

  static async open(path: string, limit: UnpackLimit): Promise<ZipArchive> {
    const { default: yauzl } = await import('yauzl');
    const zip = await yauzl.openPromise(path, { autoClose: false }).catch((error) => Promise.reject(explain(error)));
    try {
      if (zip.entryCount > MAX_ENTRIES) throw new BadFile('it holds over a million files. Unpack it first.');
      const entries = new Map<string, Entry>();
      for await (const entry of zip.eachEntry()) {
        if (entries.has(entry.fileName))
          throw new BadFile(`it holds two files named ${entry.fileName}. Unpack it first.`);
        if (!entry.fileName.endsWith('/')) entries.set(entry.fileName, entry);
      }
      return new ZipArchive(zip, entries, limit);
    } catch (error) {
      zip.close();
      throw explain(error);
    }
  }

  /** In the archive's own order. */
  get names(): string[] {
    return [...this.entries.keys()];
  }

  has(name: string): boolean {
    return this.entries.has(name);
  }

  async *read(name: string): AsyncIterable<Buffer> {
    const entry = this.entries.get(name);
    if (!entry) throw damaged('zip', `${name} is missing`);
    if (entry.isEncrypted()) throw new BadFile('it needs a password. Unpack it first.');
    if (![0, 8].includes(entry.compressionMethod))
      throw new BadFile(
        `it uses the zip method ${entry.compressionMethod}, and only Deflate can be read. Unpack it first.`,
      );
    let checksum = 0;
    try {
      for await (const chunk of await this.zip.openReadStreamPromise(entry)) {
        this.limit.count(chunk);
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    } catch (error) {
      throw explain(error);
    }
    if (checksum !== entry.crc32) throw damaged('zip', `the checksum of ${name} is wrong`);
  }

  close(): void {
    this.zip.close();
  }
}

/** A fault of the disk is not the file's. */
function explain(error: unknown): unknown {
  return error instanceof BadFile || errorCode(error)?.startsWith('E') ? error : damaged('zip', error);
}
