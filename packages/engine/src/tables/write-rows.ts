import { join } from 'node:path';
import {
  inputRelations,
  isSql,
  listColumns,
  renderQuery,
  type Sql,
  StarloomError,
  sql,
  type Table,
  tablePathValues,
} from '@starloom/core';
import { PARQUET_OPTIONS } from '@starloom/duck';
import { type InputRows, type Workbench, withUserCode } from '../steps/user-code.ts';
import { isRows, queryOfRows } from './given-rows.ts';
import { scanTable } from './scan.ts';
import { storedRows, withInputs } from './table-query.ts';

export interface WrittenRows {
  readonly path: string;
  /** The file as a subquery, with all the table's columns. */
  readonly rows: Sql;
}

export interface TablePartition {
  readonly table: Table;
  readonly key: string | null;
}

export function rowsInFile({ table, key }: TablePartition, path: string): WrittenRows {
  return {
    path,
    rows: sql`(${scanTable(listColumns(table.columns), [{ path, pathValues: tablePathValues(table, key) }])})`,
  };
}

/** Runs a table's query or function, and writes the result to one Parquet file in scratch space. */
export async function writeRows(
  bench: Workbench,
  { table, key, inputs }: TablePartition & { readonly inputs: InputRows },
): Promise<WrittenRows> {
  const path = join(bench.directory, 'rows.parquet');
  const write = (query: Sql) =>
    bench.db.run(sql`copy (${storedRows(table, key, query)}) to ${path} (${PARQUET_OPTIONS})`);

  const query = renderQuery(table, key, bench.pipeline.options);
  if (query) await write(withInputs(inputs, query));
  else {
    await withUserCode(bench, { asset: table, key, inputs }, async (context) => {
      const result: unknown = await table.build?.(inputRelations(table), context);
      if (isSql(result)) return write(result);
      if (isRows(result))
        return write(await queryOfRows(table, result, join(bench.directory, 'rows.jsonl'), bench.signal));
      throw new StarloomError('usage', `The \`build\` of ${table.name} must return rows or a sql\`…\` query.`);
    });
  }
  return rowsInFile({ table, key }, path);
}
