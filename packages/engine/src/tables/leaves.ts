import { mkdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Database, hivePath, LEAF_FILE, type Leaf, type Sql, sql, type Table } from '@starloom/core';
import { PARQUET_OPTIONS, readParquet } from '@starloom/duck';
import type { Workbench } from '../steps/user-code.ts';
import { columnList } from './column-sql.ts';
import { contentSum, versioner } from './summary.ts';
import type { WrittenRows } from './write-rows.ts';

/** DuckDB keeps 100 files open, and past that both its memory and the number of files in a folder grow. */
const FOLDERS_PER_STATEMENT = 100;
/** Each statement would otherwise decode a whole row group of the file for its few rows. */
const FOLDERS_PER_LOAD = 1000;
const WRITERS = 2;

/** Names that DuckDB spells in a path exactly as `hivePath` does. */
const PLAIN_VALUE = /^(?!null$|__HIVE)[\w-]+$/i;

export interface FoundLeaf extends Pick<Leaf, 'key' | 'rows' | 'version'> {
  /** The file is sorted by folder, so a leaf is the `rows` rows from this one on. */
  readonly firstRow: number;
  readonly isPlain: boolean;
}

/** The leaf folders that a partition's rows fall in, in the order of its file. */
export async function findLeaves(
  db: Database,
  table: Table,
  written: WrittenRows,
  folder: string,
): Promise<FoundLeaf[]> {
  const folders = table.folders ?? [];
  const groups = await db.all(sql`
    select ${sql.join(folders.map((name, index) => sql`${sql.id(name)}::varchar as ${sql.id(`_${index}`)}`))},
      count(*)::double as _rows, ${contentSum(table, Object.keys(table.columns))}::varchar as _sum
    from ${written.rows}
    group by ${columnList(folders)}
    order by ${columnList(folders)}`);
  const versionOf = versioner(table);
  let nextRow = 0;
  return groups.map((group) => {
    const values = folders
      .map((name, index) => [name, group[`_${index}`]] as const)
      .map(([name, value]) => [name, value === null ? null : String(value)] as const);
    const rows = Number(group._rows);
    nextRow += rows;
    return {
      key: folder + hivePath(Object.fromEntries(values)) + LEAF_FILE,
      rows,
      version: versionOf(rows, group._sum),
      firstRow: nextRow - rows,
      isPlain: values.every(([, value]) => value !== null && PLAIN_VALUE.test(value)),
    };
  });
}

function inGroups<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** A leaf with an odd name is written alone, to the path that Starloom gives it. */
function inBatches(leaves: readonly FoundLeaf[]): FoundLeaf[][] {
  const plain = leaves.filter(({ isPlain }) => isPlain);
  return [...leaves.filter(({ isPlain }) => !isPlain).map((leaf) => [leaf]), ...inGroups(plain, FOLDERS_PER_STATEMENT)];
}

/** Picks a batch's rows by their numbers. The outer range lets DuckDB skip the rest of the file. */
function rowsOf(batch: readonly FoundLeaf[]): Sql {
  const ranges: [number, number][] = [];
  for (const { firstRow, rows } of batch) {
    const last = ranges.at(-1);
    if (last?.[1] === firstRow - 1) last[1] += rows;
    else ranges.push([firstRow, firstRow + rows - 1]);
  }
  const between = (from = 0, to = 0) => sql`file_row_number between ${from} and ${to}`;
  return sql`${between(ranges[0]?.[0], ranges.at(-1)?.[1])} and (${sql.join(
    ranges.map((range) => between(...range)),
    ' or ',
  )})`;
}

interface LeafWork {
  readonly table: Table;
  readonly written: WrittenRows;
  readonly leaves: readonly FoundLeaf[];
  readonly outbox: string;
  /** The partition's, under the lake's root. */
  readonly folder: string;
}

/** Writes each leaf's file at its key in the outbox. */
export async function writeLeaves(
  { engine, signal }: Workbench,
  work: LeafWork,
): Promise<Map<string, Omit<Leaf, 'stamp'>>> {
  const { written, outbox } = work;
  const folders = columnList(work.table.folders ?? []);
  const loads = inGroups(work.leaves, FOLDERS_PER_LOAD);
  mkdirSync(join(outbox, work.folder), { recursive: true });

  function statement(batch: readonly FoundLeaf[]): Sql {
    const from = sql`from loaded where ${rowsOf(batch)}`;
    const [first] = batch;
    if (first && batch.length === 1) {
      const path = join(outbox, first.key);
      mkdirSync(dirname(path), { recursive: true });
      return sql`copy (select * exclude (file_row_number, ${folders}) ${from}) to ${path} (${PARQUET_OPTIONS})`;
    }
    return sql`copy (select * exclude (file_row_number) ${from}) to ${join(outbox, work.folder)} (${PARQUET_OPTIONS}, partition_by (${folders}), overwrite_or_ignore)`;
  }

  async function writer(): Promise<void> {
    const db = await engine.connect(signal);
    try {
      for (let load = loads.pop(); load; load = loads.pop()) {
        const rows = sql`select *, file_row_number from ${readParquet([written.path])} where ${rowsOf(load)}`;
        await db.run(sql`create or replace temp table loaded as ${rows}`);
        for (const batch of inBatches(load)) await db.run(statement(batch));
      }
    } finally {
      loads.length = 0;
      await db.close();
    }
  }

  // All writers have stopped before an error lets the step remove its scratch folder.
  const endings = await Promise.allSettled(Array.from({ length: Math.min(WRITERS, loads.length) }, writer));
  for (const ending of endings) if (ending.status === 'rejected') throw ending.reason;
  return new Map(
    work.leaves.map(({ key, rows, version }) => [key, { key, rows, version, bytes: statSync(join(outbox, key)).size }]),
  );
}
