import { isUtf8 } from 'node:buffer';
import { type FileHandle, open, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MAX_RECORD_BYTES, MIB, WINDOW_BYTES } from '../limits.ts';
import type { Load } from '../load/new-rows.ts';
import type { Cursor, RawRecord } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import { type PlainFile, textAt } from './plain-file.ts';
import type { TextFormat } from './text-format.ts';

const LINE_FEED = 0x0a;

interface WindowPlace {
  readonly position: number;
  readonly fileBytes: number;
  readonly afterOrdinal: number;
  readonly mayBeFast: boolean;
}

interface Window {
  readonly bytes: Buffer;
  /** It ends where the file does. */
  readonly isWhole: boolean;
  /** As far as its last whole line. */
  readonly lines: Buffer;
  /** Null if it needs the careful path. */
  readonly fast: FastRead | null;
}

interface FastRead {
  readonly lineCount: number;
  /** The number of its last record, if each line is one record. */
  readonly guessedOrdinal: number;
  readonly loading: Promise<Load | null>;
}

/** Reads a text file a window at a time, each on the fast path if it can be: damage slows only its own window. */
export class WindowReader {
  /** Two windows can be open at once, so each has a buffer and a scratch file in turn. */
  private readonly buffers: ArrayBuffer[] = [];
  private opened = 0;

  constructor(
    private readonly staging: Staging,
    private readonly file: string,
    private readonly format: TextFormat,
    private readonly cursor: Cursor,
  ) {}

  async read(plain: PlainFile): Promise<void> {
    const isInPlace = this.fitsInPlace(plain);
    if (isInPlace && (await this.readInPlace(plain))) return;
    const handle = await open(plain.path);
    try {
      await this.readWindows(plain, (position, afterOrdinal) =>
        this.openWindow(handle, { position, fileBytes: plain.bytes, afterOrdinal, mayBeFast: !isInPlace }),
      );
    } finally {
      // Frees them now. Node seldom collects garbage while DuckDB does the work, so later steps would run with them still held.
      for (const buffer of this.buffers.splice(0)) buffer.resize(0);
      await handle.close();
    }
  }

  /**
   * DuckDB numbers a window's records on one thread. So while each line proves to be one record, the next window is loaded
   * beside it, on the guess that this goes on. A wrong guess is thrown away.
   */
  private async readWindows(plain: PlainFile, openAt: (position: number, afterOrdinal: number) => Promise<Window>) {
    const { staging, format, cursor } = this;
    let [position, isLineByLine] = [format.start.byte, false];
    let next: Window | null = null;
    try {
      while (position < plain.bytes) {
        const { bytes, isWhole, lines, fast }: Window = next ?? (await openAt(position, cursor.ordinal));
        if (bytes.length === 0) break;
        const looksAhead: boolean = isLineByLine && !isWhole && staging.newRows.canLoadTwo;
        next = fast && looksAhead ? await openAt(position + lines.length, fast.guessedOrdinal) : null;

        const loaded = await fast?.loading;
        if (fast && loaded && (await this.accept(loaded, async () => lines))) {
          cursor.line += fast.lineCount;
          position += lines.length;
          isLineByLine = cursor.ordinal === fast.guessedOrdinal;
        } else {
          const records = format.readRecords({ text: bytes.toString('latin1'), isWhole }, cursor);
          position += await staging.careful.read(this.file, records, format.notation);
          isLineByLine = false;
        }
        if (!isLineByLine) next = await discard(next);
        await staging.pacer.pause();
      }
    } finally {
      await discard(next);
    }
  }

  /** JSON of one window that has no line too long for a record, and whose path DuckDB cannot take for a pattern. */
  private fitsInPlace(plain: PlainFile): boolean {
    if (this.format.notation.isCsv || plain.bytes > WINDOW_BYTES || /[*?[]/.test(plain.path)) return false;
    const endsLineNear = (third: number) =>
      textAt(plain, Math.floor((third * plain.bytes) / 3), MIB / 16).includes('\n');
    return plain.bytes <= MAX_RECORD_BYTES || (endsLineNear(1) && endsLineNear(2));
  }

  private async readInPlace({ path, head }: PlainFile): Promise<boolean> {
    const loaded = await this.format.fastLoader(head)?.(path, this.cursor.ordinal);
    return Boolean(loaded && (await this.accept(loaded, () => readFile(path))));
  }

  private async openWindow(handle: FileHandle, place: WindowPlace): Promise<Window> {
    const { position, fileBytes, afterOrdinal, mayBeFast } = place;
    const slot = this.opened++ % 2;
    const size = Math.min(WINDOW_BYTES, fileBytes);
    this.buffers[slot] ??= new ArrayBuffer(size, { maxByteLength: size });
    const buffer = Buffer.from(this.buffers[slot], 0, size);
    const { bytesRead } = await handle.read(buffer, 0, Math.min(WINDOW_BYTES, fileBytes - position), position);
    const bytes = buffer.subarray(0, bytesRead);
    const isWhole = bytes.length < WINDOW_BYTES;
    const lines = isWhole ? bytes : bytes.subarray(0, bytes.lastIndexOf(LINE_FEED) + 1);
    const path = join(this.staging.directory, `window-${slot}`);
    return { bytes, isWhole, lines, fast: mayBeFast ? await this.beginLoad(lines, path, afterOrdinal) : null };
  }

  private async beginLoad(lines: Buffer, path: string, afterOrdinal: number): Promise<FastRead | null> {
    // A CSV row that is not UTF-8 can put DuckDB out of action for every step of the worker.
    if (this.cursor.skipsLine || this.cursor.inArray || !isUtf8(lines)) return null;
    const lineCount = countLines(lines);
    const load = lineCount !== null && lines.length > 0 && this.format.fastLoader(lines);
    if (!load) return null;
    await writeFile(path, lines);
    const loading = load(path, afterOrdinal);
    // It may fail before it is waited for.
    loading.catch(() => {});
    return { lineCount, guessedOrdinal: afterOrdinal + lineCount, loading };
  }

  /** Accepts a load, and reads the records that it left out again, carefully. */
  private async accept(loaded: Load, readLines: () => Promise<Buffer>): Promise<boolean> {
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
}

/** Waits until DuckDB has let go of the window's scratch file. */
async function discard(window: Window | null): Promise<null> {
  await Promise.allSettled([window?.fast?.loading]);
  return null;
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
