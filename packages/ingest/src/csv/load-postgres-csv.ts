// What Postgres has just written is sound CSV in UTF-8, so DuckDB reads it where it lies, and parses its values.
import { dataType, type NamedColumn, sql } from '@starloom/core';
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
  const { db, fields, hasUniqueKey, newRows } = staging;
  const { names, notation } = layout;
  // With one column, DuckDB has its own idea of what a blank line is.
  if (fields.columns[0]?.postgresType === undefined || names.length < 2 || !fields.suitFastPath(names)) return null;
  const columns = names.map((name, index) => {
    const [value, type] = [sql.raw(`c${index}`), parsedType(fields.columnsOf(name))];
    const parsed = type && { value, needsReread: type.postgres.isUnusual?.(value) };
    return { name, value, isNumber: false, parsed, declared: sql`${value}: ${type?.duckdb ?? 'varchar'}` };
  });
  const declared = columns.map((column) => column.declared);

  // `row_number` holds DuckDB to one thread. A sequence does not, but numbers the rows out of order, which
  // matters only where a key repeats.
  if (hasUniqueKey) await db.run(sql`create or replace temp sequence starloom_lines`);
  const ordinal = hasUniqueKey ? sql`nextval('starloom_lines')` : sql`row_number() over ()`;
  const from = sql`(select *, ${ordinal} as ordinal from ${readCsv(path, layout, declared, true)})`;
  const rows = { from, columns, file: sql`${file}`, ordinal: sql`ordinal`, fractionMark: notation.fractionMark };
  const loaded = await newRows.load(typedSelect({ ...rows, inFolders: [], rereadWhen: [] }, fields), true);
  if ('fault' in loaded || loaded.refusals?.length !== 0) return null;
  loaded.accept();
  for (const name of names) fields.note(name);
  return loaded.rows;
}
