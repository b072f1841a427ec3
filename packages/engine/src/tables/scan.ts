import {
  duckdbType,
  fromPublished,
  listColumns,
  type NamedColumn,
  type PathValues,
  type Readable,
  type Sql,
  sql,
} from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { castTo } from './column-sql.ts';

export type TypedColumn = Pick<NamedColumn, 'name' | 'type'>;

export interface LocalFile {
  readonly path: string;
  readonly pathValues: PathValues;
  /** The digest of the definition that wrote it. Files of two definitions may differ in their columns. */
  readonly definition?: string;
}

export function parquetFiles(files: readonly LocalFile[]): Sql {
  const mixed = new Set(files.map(({ definition }) => definition)).size > 1;
  return sql`read_parquet(${files.map(({ path }) => literalPath(path))}, hive_partitioning = false, union_by_name = ${mixed})`;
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
    return sql`${castTo(type, files.length === 1 ? only : sql`${inPath}[file_index::bigint + 1]`)} as ${sql.id(name)}`;
  });
  return sql`select ${sql.join([...columns, ...more])} from ${parquetFiles(files)}`;
}
