import {
  duckdbType,
  fromPublished,
  listColumns,
  type NamedColumn,
  type PathValues,
  type Readable,
  type Source,
  type Sql,
  sql,
  withPatches,
} from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { castTo, columnList } from './column-sql.ts';

export type TypedColumn = Pick<NamedColumn, 'name' | 'type'>;

export interface LocalFile {
  readonly path: string;
  readonly patchPath?: string | undefined;
  readonly pathValues: PathValues;
  /** The digest of the definition that wrote it. Files of two definitions may differ in their columns. */
  readonly definition?: string;
}

function parquetFiles(files: readonly LocalFile[]): Sql {
  const mixed = new Set(files.map(({ definition }) => definition)).size > 1;
  return sql`read_parquet(${files.map(({ path }) => literalPath(path))}, hive_partitioning = false, union_by_name = ${mixed})`;
}

/** The rows of files that have these columns, each with the position of its file as `_index`. */
function numberedFiles(columns: readonly string[], files: readonly LocalFile[]): Sql {
  if (!columns.some((name) => name.toLowerCase() === 'file_index'))
    return sql`(select *, file_index::bigint as _index from ${parquetFiles(files)})`;
  // The asset's column hides DuckDB's `file_index`, so each file is read and numbered apart.
  const scans = files.map((file, index) => sql`select *, ${index}::bigint as _index from ${parquetFiles([file])}`);
  return sql`(${sql.join(scans, ' union all by name ')})`;
}

/** These columns of a source's records, then `_file`, `_line`, `_duplicate`, and the position of their partition as `_index`. */
export function scanRecords(source: Source, files: readonly LocalFile[], columns = Object.keys(source.columns)): Sql {
  const names = columnList([...columns, '_file', '_line', '_duplicate']);
  const scan = (some: readonly LocalFile[], index: Sql) =>
    sql`select ${names}, ${index} as _index from ${numberedFiles(Object.keys(source.columns), some)}`;
  const rows = scan(files, sql`_index`);
  const patches = files.flatMap((file, index) => (file.patchPath ? [{ ...file, path: file.patchPath, index }] : []));
  if (patches.length === 0) return sql`(${rows})`;
  return sql`(${withPatches(rows, scan(patches, sql`${patches.map(({ index }) => index)}[_index + 1]`))})`;
}

/** A query with an asset's columns and no rows. */
export function noRows(asset: Readable): Sql {
  const columns = listColumns(asset.columns).map(({ name, type }) => sql`null::${duckdbType(type)} as ${sql.id(name)}`);
  const origin = asset.kind === 'source' ? [sql`null::varchar as _file`, sql`null::bigint as _line`] : [];
  return sql`select ${sql.join([...columns, ...origin])} where false`;
}

/** One or more of a table's files as one query with these columns, those that are only in the path included. */
export function scanTable(
  declared: readonly TypedColumn[],
  files: readonly LocalFile[],
  more: readonly Sql[] = [],
): Sql {
  const columns = declared.map(({ name, type }) => {
    const inPath = files.flatMap(({ pathValues }) =>
      Object.hasOwn(pathValues, name) ? [pathValues[name] ?? null] : [],
    );
    const [only] = inPath;
    if (only === undefined) return sql`${fromPublished(type, sql.id(name))} as ${sql.id(name)}`;
    return sql`${castTo(type, files.length === 1 ? only : sql`${inPath}[_index + 1]`)} as ${sql.id(name)}`;
  });
  const names = declared.map(({ name }) => name);
  return sql`select ${sql.join([...columns, ...more])} from ${numberedFiles(names, files)}`;
}
