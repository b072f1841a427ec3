import { type Sql, sql } from '@starloom/core';

/** A raw file and the number of its records that came before, or small files whose lines each say where they are from. */
export type Origin = { readonly file: string; readonly afterOrdinal: number } | 'joined';

export interface TextFile {
  readonly path: string;
  readonly origin: Origin;
}

/** Where one statement reads several files: the position among them of a row's own. */
export const FILE_INDEX = sql.id('starloom:file index');

/** How DuckDB reads a text file, and any others that are just like it. */
export interface TextRows {
  readonly file: TextFile;
  /** A file's text, which the statement reads too, at `templatePath`. */
  readonly template?: string;
  /** A `typedSelect`. */
  select(files: readonly TextFile[], templatePath: string): Sql;
}

/** `position` counts the records from 1 through all the files, and `index` counts the files from 0. */
export function originColumns(files: readonly TextFile[], position: Sql, index: Sql) {
  const origins = files.flatMap(({ origin }) => (origin === 'joined' ? [] : [origin]));
  const [only] = origins;
  if (files.length === 1)
    return { file: sql`${only?.file ?? ''}`, ordinal: sql`(${position} + ${only?.afterOrdinal ?? 0})` };
  return { file: sql`${origins.map(({ file }) => file)}[${index} + 1]`, ordinal: position, fileIndex: index };
}
