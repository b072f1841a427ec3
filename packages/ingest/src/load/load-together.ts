// Reads the text files of a batch's partitions with one statement, which writes each file's rows apart.
import { renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { groupBy, RAW_BYTES_A_BATCH, type Sql, sql } from '@starloom/core';
import { MIB } from '../limits.ts';
import { FILE_INDEX, type TextFile } from './text-rows.ts';
import type { Written } from './written.ts';

/** Above this, splitting a file's rows from the others' costs more than planning a statement of its own. */
const MOST_SHARING_BYTES = 8 * MIB;

export interface SharedLoad {
  /** Loads that have the same form can share a statement. */
  readonly form: string;
  readonly file: TextFile;
  /** Writes the typed and judged rows of files that are read like this one. They have `FILE_INDEX`. */
  write(files: readonly TextFile[], options: Sql): Promise<Written[]>;
  /** Where this file's rows go. */
  readonly path: string;
}

/**
 * Gives null if the file has to be read alone: it is large, it had no company or no rows, or the statement failed, which
 * leaves each file to find out whether the fault is its own.
 */
export type LoadTogether = (load: SharedLoad) => Promise<Written | null>;

async function loadAll(loads: readonly SharedLoad[]): Promise<(Written | null)[]> {
  const [first, second] = loads;
  if (!first || !second) return [];
  const files = loads.map(({ file }) => file);
  const written = await first.write(files, sql`, partition_by (${FILE_INDEX})`);
  const parts = loads.map((): Written[] => []);
  for (const part of written) parts[Number(/=(\d+)$/.exec(dirname(part.path))?.[1])]?.push(part);
  return loads.map(({ path }, index) => {
    const [part, another] = parts[index] ?? [];
    if (!part || another) return null;
    renameSync(part.path, path);
    return { ...part, path };
  });
}

/** Reads one partition at a time, up to its next text file. Then it loads those files together, and goes round again. */
export async function readInRounds<Result>(
  readers: readonly ((loadTogether: LoadTogether) => Promise<Result>)[],
): Promise<PromiseSettledResult<Result>[]> {
  const waiting: (SharedLoad & { resume(written: Written | null): void })[] = [];
  let pause = () => {};
  const untilPaused = (go: () => void) =>
    new Promise<void>((resolve) => {
      pause = resolve;
      go();
    });
  let bytes = 0;
  const loadTogether: LoadTogether = async (load) => {
    const size = statSync(load.file.path, { throwIfNoEntry: false })?.size ?? 0;
    // A plan sizes a batch by its raw files, which may unpack to far more.
    if (size > MOST_SHARING_BYTES || bytes + size > 2 * RAW_BYTES_A_BATCH) return null;
    bytes += size;
    return new Promise((resume) => {
      waiting.push({ ...load, resume });
      pause();
    });
  };

  const readings: Promise<Result>[] = [];
  for (const read of readers) {
    await untilPaused(() => {
      const reading = read(loadTogether);
      readings.push(reading);
      void Promise.allSettled([reading]).then(() => pause());
    });
  }
  while (waiting.length > 0) {
    for (const loads of groupBy(waiting.splice(0), ({ form }) => form).values()) {
      const written = await loadAll(loads).catch(() => []);
      for (const [index, { resume }] of loads.entries()) await untilPaused(() => resume(written[index] ?? null));
    }
  }
  return Promise.allSettled(readings);
}
