// Reads the text files of a batch's partitions with one statement, which writes each file's rows apart.
import { mkdtempSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type BatchMember, type Database, RAW_BYTES_A_BATCH, type Sql, sharedWork, sql } from '@starloom/core';
import { STAGED_OPTIONS } from './staged-options.ts';
import { FILE_INDEX, type TextFile } from './text-rows.ts';
import { type Written, writtenFrom } from './written.ts';

export interface SharedLoad {
  readonly db: Database;
  readonly file: TextFile;
  /** The typed and judged rows of files that are read like this one, with `FILE_INDEX`. */
  select(files: readonly TextFile[]): Sql;
  /** Where this file's rows go. */
  readonly path: string;
}

const loadAll = sharedWork<SharedLoad, Written | null>('read', async (loads) => {
  if (loads.length === 1) return [null];
  const [{ db, select, path: own }] = loads;
  const folder = mkdtempSync(join(dirname(own), 'batch-'));
  const rows = select(loads.map(({ file }) => file));
  const stats = await db.all(
    sql`copy (${rows}) to ${folder} (${STAGED_OPTIONS}, partition_by (${FILE_INDEX}), return_stats)`,
  );
  const parts = loads.map((): Written[] => []);
  for (const part of stats.map(writtenFrom)) parts[Number(/=(\d+)$/.exec(dirname(part.path))?.[1])]?.push(part);
  return loads.map(({ path }, index) => {
    const [part, another] = parts[index] ?? [];
    if (!part || another) return null;
    renameSync(part.path, path);
    return { ...part, path };
  });
});

// A plan sizes a batch by its raw files, which may unpack to far more.
const bytesTaken = new WeakMap<object, number>();

/**
 * Files of one `kind` share a statement. Null if this one has to be read alone: it had no company or no rows, or the
 * statement failed, which leaves each file to find out whether the fault is its own.
 */
export async function loadTogether(member: BatchMember, kind: string, load: SharedLoad): Promise<Written | null> {
  const bytes = (bytesTaken.get(member.batch) ?? 0) + (statSync(load.file.path, { throwIfNoEntry: false })?.size ?? 0);
  if (bytes > 2 * RAW_BYTES_A_BATCH) return null;
  bytesTaken.set(member.batch, bytes);
  return loadAll(member, kind, load).catch(() => null);
}
