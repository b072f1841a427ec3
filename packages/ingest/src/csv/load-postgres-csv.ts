// What Postgres has just written is sound CSV in UTF-8, so DuckDB reads it where it lies, and on all its threads.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { dataType, type NamedColumn, sql } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { isInputFault } from '../load/new-rows.ts';
import { STAGED_OPTIONS } from '../load/staged-options.ts';
import { typedSelect } from '../load/typed-select.ts';
import type { Staging } from '../staging.ts';
import type { CsvLayout } from './csv-layout.ts';
import { readCsv } from './load-csv-rows.ts';

/** The type as which DuckDB may parse a field, if Postgres wrote it from a column of that same type. */
function parsedType([column, another]: readonly NamedColumn[]) {
  if (!column?.postgresType || another || column.format || column.zone) return undefined;
  const type = dataType(column.type);
  const isSame = column.postgresType === type.postgres.type || type.postgres.chosenFor?.test(column.postgresType);
  return isSame && type.postgres.parsesExactly ? type : undefined;
}

/** Gives the number of rows. Null, with nothing loaded, if Postgres did not write the file or any row needs the careful path. */
export async function loadPostgresCsv(staging: Staging, file: string, path: string, layout: CsvLayout) {
  const { db, directory, fields, newRows } = staging;
  const { names, notation } = layout;
  // With one column, DuckDB has its own idea of what a blank line is.
  if (fields.columns[0]?.postgresType === undefined || names.length < 2 || !fields.suitFastPath(names)) return null;
  const columns = names.map((name, index) => {
    const [value, type] = [sql.raw(`c${index}`), parsedType(fields.columnsOf(name))];
    const parsed = type && { value, needsReread: type.postgres.isUnusual?.(value) };
    return { name, value, isNumber: false, parsed, declared: sql`${value}: ${type?.duckdb ?? 'varchar'}` };
  });
  const declared = columns.map((column) => column.declared);

  // DuckDB would number the rows of a CSV file on one thread, but those of a Parquet file have their numbers.
  const parsedPath = join(directory, 'parsed.parquet');
  try {
    await db.run(sql`copy (from ${readCsv(path, layout, declared, true)}) to ${parsedPath} (${STAGED_OPTIONS})`);
  } catch (error) {
    if (isInputFault(error)) return null;
    throw error;
  }
  const from = sql`(select *, file_row_number + 1 as ordinal from ${readParquet([parsedPath])})`;
  const rows = { from, columns, file: sql`${file}`, ordinal: sql`ordinal`, fractionMark: notation.fractionMark };
  const loaded = await newRows.load(typedSelect({ ...rows, inFolders: [], rereadWhen: [] }, fields));
  rmSync(parsedPath);
  if ('fault' in loaded || loaded.refusals?.length !== 0) return null;
  loaded.accept();
  for (const name of names) fields.note(name);
  return loaded.rows;
}
