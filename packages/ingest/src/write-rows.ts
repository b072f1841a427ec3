import { join } from 'node:path';
import { replacedCopies, type Sql, sql, stagedType } from '@starloom/core';
import { PARQUET_OPTIONS, readParquet } from '@starloom/duck';
import { withoutErased } from './erased.ts';
import { type Kept, withRetiredValues } from './kept/kept-records.ts';
import { STAGED_OPTIONS } from './load/staged-options.ts';
import type { Staging } from './staging.ts';
import { unionOf } from './union.ts';

export interface WrittenRows {
  readonly dataPath: string;
  readonly written: number;
  readonly duplicates: number;
  /** The raw files that erased records were left out of. */
  readonly erasedFrom: readonly string[];
}

/** Makes the staged file of the kept and the new rows, marking each that a later one with the same key replaces. */
export async function writeRows(staging: Staging, kept: Kept): Promise<WrittenRows> {
  const { db, fields, directory, newRows } = staging;
  const nulls = [...fields.columns, ...kept.retired].map(
    ({ name, type }) => sql`null::${stagedType(type)} as ${sql.id(name)}`,
  );
  const read = newRows.select();
  const all =
    unionOf(kept.rows, read && withRetiredValues(read, kept)) ??
    sql`select ${sql.join(nulls)}, '' as _file, 0::bigint as _line where false`;
  const { rows, files: erasedFrom } = await withoutErased(staging, all);
  const dataPath = join(directory, 'data.parquet');
  const copy = async (select: Sql, duplicates: number) => {
    const [copied] = await db.all(sql`copy (${select}) to ${dataPath} (${STAGED_OPTIONS})`);
    return { dataPath, written: Number(copied?.Count) - duplicates, duplicates, erasedFrom };
  };

  // Eight bytes a row show whether any key may repeat, and which; only those rows are compared in full.
  const key = sql.join(fields.columns.filter((column) => column.key).map(({ name }) => sql.id(name)));
  const sole = kept.rows || kept.retired.length > 0 || rows !== all ? undefined : newRows.soleFile();
  async function areKeysDistinct(): Promise<boolean> {
    if (key.text === '' || staging.hasUniqueKey || (sole && (await staging.hasDistinctKeys?.(sole.path)))) return true;
    const [counted] = await db.all(sql`select count(*) = count(distinct hash(${key})) as is_distinct from (${rows})`);
    return counted?.is_distinct === true;
  }
  if (await areKeysDistinct()) {
    if (sole) return { dataPath: sole.path, written: sole.rows, duplicates: 0, erasedFrom };
    return copy(sql`select *, false as _duplicate from (${rows})`, 0);
  }

  const replacedPath = join(directory, 'replaced.parquet');
  const copies = replacedCopies({ columns: fields.columns, newest: staging.source.newest }, sql`(${rows})`);
  const [replaced] = await db.all(
    sql`copy (select _file, _line from ${copies}) to ${replacedPath} (${PARQUET_OPTIONS})`,
  );
  return copy(
    sql`
      select staged.*, replaced._line is not null as _duplicate
      from (${rows}) as staged left join ${readParquet([replacedPath])} as replaced using (_file, _line)`,
    Number(replaced?.Count),
  );
}
