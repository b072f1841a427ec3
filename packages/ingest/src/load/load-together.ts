// Reads the text files of a batch's partitions with one statement, and writes each file's rows apart.
import { statSync } from 'node:fs';
import { type BatchMember, type Database, RAW_BYTES_A_BATCH, type Sql, sharedWork, sql } from '@starloom/core';
import { STAGED_OPTIONS } from './staged-options.ts';
import { FILE_INDEX, type TextFile } from './text-rows.ts';

export interface SharedLoad {
  readonly db: Database;
  readonly file: TextFile;
  /** The typed and judged rows of files that are read like this one, with `FILE_INDEX`. */
  select(files: readonly TextFile[]): Sql;
  /** Where this file's rows go. */
  readonly path: string;
}

export interface Written {
  readonly rows: number;
  readonly hasRefusals: boolean;
}

const LOADED = sql.id('starloom:loaded');

async function writeEach(db: Database, loads: readonly SharedLoad[]): Promise<Written[]> {
  const counts = await db.all(sql`
    select ${FILE_INDEX} as index, count(*) as rows, min(_line) as first, max(_line) as last, bool_or(_duplicate) as refused
    from ${LOADED} group by 1`);
  const byIndex = new Map(counts.map((count) => [Number(count.index), count]));
  const copies = loads.map(({ file, path }, index) => {
    const { rows = 0, first = 1, last = 0, refused } = byIndex.get(index) ?? {};
    // The records were numbered through all the files, unless they carry numbers of their own.
    const shift = file.origin === 'joined' ? 0 : file.origin.afterOrdinal + 1 - Number(first);
    if (file.origin !== 'joined' && Number(last) - Number(first) + 1 !== Number(rows))
      throw new Error('The files were not read one after another.');
    const own = sql`select * exclude (${FILE_INDEX}) replace (_line + ${shift} as _line) from ${LOADED} where ${FILE_INDEX} = ${index}`;
    return {
      copy: sql`copy (${own}) to ${path} (${STAGED_OPTIONS})`,
      rows: Number(rows),
      hasRefusals: refused === true,
    };
  });
  await db.run(
    sql.join(
      copies.map(({ copy }) => copy),
      ';',
    ),
  );
  return copies;
}

const loadAll = sharedWork<SharedLoad, Written | null>('read', async (loads) => {
  if (loads.length === 1) return [null];
  const [{ db, select }] = loads;
  await db.run(sql`create or replace temp table ${LOADED} as ${select(loads.map(({ file }) => file))}`);
  return writeEach(db, loads).finally(() => db.run(sql`drop table ${LOADED}`));
});

// A plan sizes a batch by its raw files, which may unpack to far more.
const bytesTaken = new WeakMap<object, number>();

/**
 * Files of one `kind` share a statement. Null if this one has to be read alone: it had no company, or the statement
 * failed, which leaves each file to find out whether the fault is its own.
 */
export async function loadTogether(member: BatchMember, kind: string, load: SharedLoad): Promise<Written | null> {
  const bytes = (bytesTaken.get(member.batch) ?? 0) + (statSync(load.file.path, { throwIfNoEntry: false })?.size ?? 0);
  if (bytes > 2 * RAW_BYTES_A_BATCH) return null;
  bytesTaken.set(member.batch, bytes);
  return loadAll(member, kind, load).catch(() => null);
}
