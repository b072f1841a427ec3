import { isUtf8 } from 'node:buffer';
import { type FileHandle, open, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MAX_RECORD_BYTES, WINDOW_BYTES } from '../limits.ts';
import type { Load } from '../load/new-rows.ts';
import type { Cursor, RawRecord } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import type { PlainFile } from './plain-file.ts';
import type { TextFormat } from './text-format.ts';

const LINE_FEED = 0x0a;

/** Reads a text file a window at a time, each on the fast path if it can be: damage slows only its own window. */
export class WindowReader {
  private buffer: Buffer | undefined;

  constructor(
    private readonly staging: Staging,
    private readonly file: string,
    private readonly format: TextFormat,
    private readonly cursor: Cursor,
  ) {}

  async read(plain: PlainFile): Promise<void> {
    const { staging, format, cursor } = this;
    const isInPlace = this.fitsInPlace(plain);
    if (isInPlace && (await this.readInPlace(plain))) return;
    const handle = await open(plain.path);
    try {
      for (let position = format.start.byte; position < plain.bytes; ) {
        const window = await this.readWindow(handle, position, plain.bytes);
        if (window.length === 0) break;
        const isWhole = window.length < WINDOW_BYTES;
        const lines = isWhole ? window : window.subarray(0, window.lastIndexOf(LINE_FEED) + 1);
        if (!isInPlace && (await this.readCopy(lines))) position += lines.length;
        else {
          const records = format.readRecords({ text: window.toString('latin1'), isWhole }, cursor);
          position += await staging.careful.read(this.file, records, format.notation);
        }
        await staging.pacer.pause();
      }
    } finally {
      await handle.close();
    }
  }

  /** Such a file cannot hold too large a record, and DuckDB cannot take its path for a pattern. */
  private fitsInPlace({ path, bytes }: PlainFile): boolean {
    return this.format.start.byte === 0 && bytes <= MAX_RECORD_BYTES && !/[*?[]/.test(path);
  }

  private async readInPlace({ path, head }: PlainFile): Promise<boolean> {
    const loaded = await this.format.fastLoader(head)?.(path, this.cursor.ordinal);
    return Boolean(loaded && (await this.settle(loaded, () => readFile(path))));
  }

  private async readCopy(lines: Buffer): Promise<boolean> {
    // A CSV row that is not UTF-8 can put DuckDB out of action for every step of the worker.
    if (this.cursor.skipsLine || this.cursor.inArray || !isUtf8(lines)) return false;
    const lineCount = countLines(lines);
    const load = lineCount !== null && lines.length > 0 && this.format.fastLoader(lines);
    if (!load) return false;
    const path = join(this.staging.directory, 'window');
    await writeFile(path, lines);
    const loaded = await load(path, this.cursor.ordinal);
    if (!loaded || !(await this.settle(loaded, async () => lines))) return false;
    this.cursor.line += lineCount;
    return true;
  }

  /** Accepts a loaded, and reads the records that it left out again, carefully. */
  private async settle(loaded: Load, readLines: () => Promise<Buffer>): Promise<boolean> {
    const { staging, format, cursor } = this;
    if (!loaded.refusals || loaded.rows === 0) return false;
    const again: RawRecord[] = [];
    if (loaded.refusals.length > 0) {
      const only = new Set(loaded.refusals.map(({ ordinal }) => ordinal));
      const walker = { ...cursor };
      const text = (await readLines()).toString('latin1');
      for (const record of format.readRecords({ text, isWhole: true, only }, walker)) {
        again.push(record);
        if (staging.pacer.isDue()) await staging.pacer.pause();
      }
      // The two readers see different records, as when the file changed between them.
      if (walker.ordinal !== cursor.ordinal + loaded.rows) return false;
    }
    loaded.accept();
    cursor.ordinal += loaded.rows;
    await staging.careful.read(this.file, again.values(), format.notation);
    return true;
  }

  private async readWindow(handle: FileHandle, position: number, fileBytes: number): Promise<Buffer> {
    this.buffer ??= Buffer.allocUnsafe(Math.min(WINDOW_BYTES, fileBytes));
    const { bytesRead } = await handle.read(this.buffer, 0, Math.min(WINDOW_BYTES, fileBytes - position), position);
    return this.buffer.subarray(0, bytesRead);
  }
}

/** Null if a line is longer than a record may be. */
function countLines(bytes: Buffer): number | null {
  for (let count = 0, start = 0; ; count++) {
    const end = bytes.indexOf(LINE_FEED, start);
    if ((end < 0 ? bytes.length : end) - start > MAX_RECORD_BYTES) return null;
    if (end < 0) return count;
    start = end + 1;
  }
}
