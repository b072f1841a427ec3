// An input's rows as a Parquet file, for a program other than DuckDB.
import { join } from 'node:path';
import {
  assetsByAlias,
  type BuildRelations,
  type Database,
  inputRelations,
  listColumns,
  type Readable,
  type Sql,
  sql,
  type Table,
  toPublished,
} from '@starloom/core';
import { PARQUET_OPTIONS } from '@starloom/duck';
import { noRows } from '@starloom/rows';
import type { InputRows } from '../common/user-code.ts';

/** It has the asset's columns, in the forms that a published file has. */
export async function writeInputFile(db: Database, asset: Readable, rows: Sql, path: string): Promise<string> {
  const columns = listColumns(asset.columns).map(
    ({ name, type }) => sql`${toPublished(type, sql.id(name))} as ${sql.id(name)}`,
  );
  await db.run(sql`copy (select ${sql.join(columns)} from (${rows})) to ${path} (${PARQUET_OPTIONS})`);
  return path;
}

/** The inputs as a `build` is given them. */
export function buildRelations(
  db: Database,
  table: Table,
  inputs: InputRows,
  directories: ReadonlyMap<string, string> | undefined,
  scratch: string,
): BuildRelations {
  const relations = inputRelations(table, directories);
  const withFiles = assetsByAlias(table).map(([alias, asset]) => {
    const path = join(scratch, `${encodeURIComponent(alias)}.parquet`);
    let written: Promise<string> | undefined;
    const parquet = () => {
      written ??= writeInputFile(db, asset, inputs.get(alias) ?? noRows(asset), path);
      return written;
    };
    return [alias, { ...relations[alias], parquet }];
  });
  return Object.fromEntries(withFiles);
}
