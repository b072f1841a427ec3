import { type Sql, sql } from '@starloom/core';
import type { PlainColumns } from './plain-text.ts';

/** A raw file and the number of its records that came before, or small files whose lines each say where they are from. */
export type Origin = { readonly file: string; readonly afterOrdinal: number } | 'joined';

export interface TextFile {
  readonly path: string;
  readonly origin: Origin;
}

/** Where one statement reads several files: the position among them of a row's own. */
export const FILE_INDEX = sql.id('starloom_file');

/** How DuckDB reads a text file, and any others that are just like it. */
export interface TextRows {
  readonly file: TextFile;
  /** A file's text, which the statement reads too, at `templatePath`. */
  readonly template?: string;
  /** A `typedSelect`. */
  select(files: readonly TextFile[], templatePath: string, plain: PlainColumns): Sql;
}

/**
 * The records of some files, with the columns that say where each came from.
 * `skipped` is the number of records that `read` puts ahead of a file's own.
 */
export function recordsOf(files: readonly TextFile[], read: (path: string) => Sql, skipped = 0) {
  // Each has a reader of its own. Given a list of CSV files, DuckDB drops in silence all that follows an unclosed quote.
  const each = files.map(({ path, origin }, index) => {
    const { file, afterOrdinal } = origin === 'joined' ? { file: '', afterOrdinal: 0 } : origin;
    return sql`
      select *, ${file} as raw_file, position + ${afterOrdinal} as ordinal, ${index} as file_position
      from (select *, row_number() over () - ${skipped} as position from ${read(path)}) where position > 0`;
  });
  return {
    from: sql`(${sql.join(each, ' union all ')})`,
    file: sql`raw_file`,
    ordinal: sql`ordinal`,
    fileIndex: files.length > 1 ? sql`file_position` : undefined,
  };
}
