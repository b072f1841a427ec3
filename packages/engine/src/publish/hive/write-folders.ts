// Splits a partition's data file into the Hive files of a table with `folders`.
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { allEnded, hiveFolderOf, inGroups, type Manifest, type Sql, sql } from '@starloom/core';
import { brief, type Engine, PARQUET_OPTIONS, readParquet } from '@starloom/duck';
import { columnList } from '@starloom/rows';
import type { FolderFile } from './find-folders.ts';

/** DuckDB keeps 100 files open, and past that both its memory and the number of files in a folder grow. */
const FOLDERS_PER_STATEMENT = 100;
/** Each statement would otherwise decode a whole row group of the file for its few rows. */
const FOLDERS_PER_LOAD = 1000;
const WRITERS = 2;

/** Names that DuckDB spells in a path exactly as `hivePath` does. */
const PLAIN_VALUE = /^(?!null$|__HIVE)[\w-]+$/i;

function isPlain({ values }: FolderFile): boolean {
  return values.flat().every((value) => value !== null && PLAIN_VALUE.test(value));
}

/** A file with an odd name is written alone, to the path that Starloom gives it. */
function inBatches(files: readonly FolderFile[]): FolderFile[][] {
  return [
    ...files.filter((file) => !isPlain(file)).map((file) => [file]),
    ...inGroups(files.filter(isPlain), FOLDERS_PER_STATEMENT),
  ];
}

/** Picks a batch's rows by their numbers. The outer range lets DuckDB skip the rest of the file. */
function rowsOf(batch: readonly FolderFile[]): Sql {
  const joined: [number, number][] = [];
  for (const [first, last] of batch.flatMap(({ ranges }) => ranges).sort(([a], [b]) => a - b)) {
    const previous = joined.at(-1);
    if (previous?.[1] === first - 1) previous[1] = last;
    else joined.push([first, last]);
  }
  const between = (from = 0, to = 0) => sql`_row between ${from} and ${to}`;
  return sql`${between(joined[0]?.[0], joined.at(-1)?.[1])} and (${sql.join(
    joined.map((range) => between(...range)),
    ' or ',
  )})`;
}

interface Split {
  readonly manifest: Manifest;
  /** Its data file on this machine. */
  readonly path: string;
  readonly files: readonly FolderFile[];
  readonly outbox: string;
}

/** Writes each file at its key in the outbox. */
export async function writeFolders(
  engine: Engine,
  { manifest, path, files, outbox }: Split,
  signal: AbortSignal,
): Promise<void> {
  const folders = columnList(manifest.folders);
  const root = join(outbox, hiveFolderOf(manifest));
  const loads = inGroups(files, FOLDERS_PER_LOAD);
  // DuckDB's `file_row_number` lets it skip row groups, but a table's column of that name hides it.
  const isHidden = manifest.columns?.some(({ name }) => name.toLowerCase() === 'file_row_number');
  const rowNumber = isHidden ? sql`row_number() over () - 1` : sql`file_row_number`;
  mkdirSync(root, { recursive: true });

  function statement(batch: readonly FolderFile[]): Sql {
    const from = sql`from loaded where ${rowsOf(batch)}`;
    const [first] = batch;
    if (first && batch.length === 1) {
      const target = join(outbox, first.key);
      mkdirSync(dirname(target), { recursive: true });
      return sql`copy (select * exclude (_row, ${folders}) ${from}) to ${target} (${PARQUET_OPTIONS})`;
    }
    return sql`copy (select * exclude (_row) ${from}) to ${root} (${PARQUET_OPTIONS}, partition_by (${folders}), overwrite_or_ignore)`;
  }

  async function writer(): Promise<void> {
    const db = await engine.connect(signal);
    try {
      for (let load = loads.pop(); load; load = loads.pop()) {
        const rows = sql`from (select *, ${rowNumber} as _row from ${readParquet([path])}) where ${rowsOf(load)}`;
        await db.run(sql`create or replace temp table loaded as ${rows}`);
        for (const batch of inBatches(load)) await db.run(brief(statement(batch)));
      }
    } finally {
      loads.length = 0;
      await db.close();
    }
  }

  await allEnded(Array.from({ length: Math.min(WRITERS, loads.length) }, writer));
}
