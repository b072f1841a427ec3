import { closeSync, mkdirSync, openSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '@starloom/core';
import { explainDiskError, hasCode, namesIn, statOrNull, unlessMissing } from '../folder/disk.ts';
import { Pace } from '../folder/pace.ts';
import { nonce } from '../nonce.ts';
import { currentMeters, isInUse } from '../traffic.ts';

const DEFAULT_CACHE_BYTES = 10 * 2 ** 30;
const BLOCK_BYTES = 4096;
/** Another process, or a query outside any step, may be about to open a file that was asked for this lately. */
const GRACE_MS = 60_000;
const TRIM_INTERVAL_MS = 10 * 60_000;
const TRIM_MARK = '.trimmed';

const bytesOnDisk = (bytes: number) => Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;

/** Copies of objects by address and version, shared between processes. Those least lately used go first. */
export class Cache {
  private readonly directory: string;
  private bytesAddedSinceTrim = 0;

  constructor(
    cacheDirectory: string,
    private readonly limitBytes = DEFAULT_CACHE_BYTES,
  ) {
    this.directory = join(cacheDirectory, 'objects-v1');
  }

  find(uri: string, version: string, bytes: number): string | null {
    const path = this.pathOf(uri, version);
    // A power cut can leave a renamed file short.
    if (statOrNull(path)?.size !== bytes) return null;
    const now = new Date();
    return unlessMissing(() => {
      utimesSync(path, now, now);
      return this.lend(path);
    });
  }

  /** An error from `chunks` is passed on as it is, and leaves nothing behind. */
  async add(uri: string, version: string, chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<string> {
    const path = this.pathOf(uri, version);
    const draft = `${path}.${nonce()}`;
    const descriptor = this.writing(() => this.create(draft));
    try {
      for await (const chunk of chunks) {
        this.writing(() => writeFileSync(descriptor, chunk));
        this.bytesAddedSinceTrim += bytesOnDisk(chunk.length);
      }
      this.writing(() => renameSync(draft, path));
      return this.lend(path);
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    } finally {
      closeSync(descriptor);
    }
  }

  /** A step that was about to open one of the files fails, and can be retried. */
  async clear(): Promise<void> {
    await rm(this.directory, { recursive: true, force: true, maxRetries: 3 });
  }

  /** Trimming reads every entry, so it waits until much was added or much time has passed. */
  async trimIfDue(): Promise<void> {
    if (this.bytesAddedSinceTrim === 0) return;
    const mark = join(this.directory, TRIM_MARK);
    const sinceTrimMs = Date.now() - (statOrNull(mark)?.mtimeMs ?? 0);
    if (this.bytesAddedSinceTrim < this.limitBytes / 20 && sinceTrimMs < TRIM_INTERVAL_MS) return;
    this.bytesAddedSinceTrim = 0;
    this.writing(() => closeSync(this.create(mark)));
    await this.trim();
  }

  private async trim(): Promise<void> {
    const pace = new Pace();
    const entries: { path: string; bytes: number; usedAt: number }[] = [];
    for (const name of namesIn(this.directory)) {
      if (pace.isDue) await pace.rest();
      const path = `${this.directory}/${name}`;
      const stats = statOrNull(path);
      if (stats !== null) entries.push({ path, bytes: bytesOnDisk(stats.size), usedAt: stats.mtimeMs });
    }
    let excessBytes = entries.reduce((sum, { bytes }) => sum + bytes, -this.limitBytes);
    for (const { path, bytes } of entries.sort((a, b) => a.usedAt - b.usedAt)) {
      if (excessBytes <= 0) return;
      if (pace.isDue) await pace.rest();
      if (isInUse(path) || Date.now() - (statOrNull(path)?.mtimeMs ?? 0) < GRACE_MS) continue;
      rmSync(path, { force: true });
      excessBytes -= bytes;
    }
  }

  /** The extension is kept for readers that go by it. */
  private pathOf(uri: string, version: string): string {
    return `${this.directory}/${digest([uri, version])}${/(\.\w{1,8}){1,2}$/.exec(uri)?.[0] ?? ''}`;
  }

  private lend(path: string): string {
    for (const meter of currentMeters()) meter.cachedPaths.add(path);
    return path;
  }

  private create(path: string): number {
    try {
      return openSync(path, 'w');
    } catch (error) {
      if (!hasCode(error, 'ENOENT')) throw error;
      mkdirSync(this.directory, { recursive: true });
      return openSync(path, 'w');
    }
  }

  private writing<T>(write: () => T): T {
    try {
      return write();
    } catch (error) {
      throw explainDiskError(error, 'write to', this.directory);
    }
  }
}
