// Casts a query's result to a table's columns and writes it, saying what that loses.
import {
  type ColumnType,
  type Database,
  inputsOf,
  type Manifest,
  parseTypeName,
  plural,
  renderQuery,
  type Sql,
  schemeOf,
  shortened,
  sql,
  type Table,
} from '@starloom/core';
import { PARQUET_OPTIONS } from '@starloom/duck';
import type { CodeResources, InputRows } from '../common/user-code.ts';
import { castsOf, lostColumn, type ResultTypes, storedRows, type TablePartition, typedRows } from './table-query.ts';
import { zoneShiftWarnings } from './zone-shifts.ts';

const UNLISTED_KEYS_KEPT = 1000;

/** What is known of a query without running it. */
export interface QueryShape {
  readonly types: ResultTypes;
  readonly warnings: readonly string[];
}

/** `bound` is the query with its inputs. */
export async function shapeOfQuery(db: Database, table: Table, query: Sql, bound: Sql): Promise<QueryShape> {
  const columns = await db.all(sql`describe from (${bound}
  )`);
  return {
    types: new Map(
      columns.map((one) => [String(one.column_name).toLowerCase(), parseTypeName(String(one.column_type))]),
    ),
    warnings: await zoneShiftWarnings(db, table, query),
  };
}

export function lossWarning(column: string, type: ColumnType, rows: number, example: string): string {
  return `${column} is ${type}, which loses part of its value in ${plural(rows, 'row')}, such as ${shortened(example)}. Give it a type that holds the value, or round or cast it yourself.`;
}

/** Returns a warning for each column that lost something. */
export async function writeQuery(
  db: Database,
  { table, key }: TablePartition,
  {
    query,
    types,
    path,
    sortBy,
  }: { readonly query: Sql; readonly types: ResultTypes; readonly path: string; readonly sortBy?: readonly string[] },
): Promise<string[]> {
  const typed = typedRows(table, key, query, types);
  const copy = (rows: Sql) =>
    db.run(sql`copy (${storedRows(table, key, rows, sortBy)}) to ${path} (${PARQUET_OPTIONS})`);
  const lossy = castsOf(table, types).filter(({ loses }) => loses);
  if (lossy.length === 0) return copy(typed).then(() => []);

  const held = sql.id('starloom:typed');
  const tallies = lossy.map(({ name }) => sql`[count(${lostColumn(name)})::varchar, min(${lostColumn(name)})]`);
  const [found] = await db.all(sql`
    create or replace temp table ${held} as ${typed};
    select [${sql.join(tallies)}] as lost from ${held}`);
  await copy(held);
  await db.run(sql`drop table ${held}`);
  const lost: unknown[] = Array.isArray(found?.lost) ? found.lost : [];
  return lossy.flatMap(({ name, type }, index) => {
    const [rows, example] = [lost[index]].flat();
    return Number(rows) > 0 ? [lossWarning(name, type, Number(rows), String(example))] : [];
  });
}

/**
 * The keys that a table with listed keys leaves out. The first partition looks for all of them: in its result, and if
 * the code may itself have picked that partition's rows, in the inputs.
 */
export async function findUnlistedKeys(
  { db, pipeline }: CodeResources,
  { table, key }: TablePartition,
  { query, inputs }: { readonly query: Sql; readonly inputs: InputRows },
): Promise<Manifest['unlistedKeys']> {
  const { listedKeys, column } = schemeOf(table.partitions);
  if (column === null || key !== listedKeys[0]) return undefined;
  const [own, another] = [key, `${key}_`].map((one) => renderQuery(table, one, pipeline.options)?.text);
  const searched = inputsOf(table).filter(
    ({ asset, whole }) =>
      (own === undefined || own !== another) && !whole && asset.columns[column]?.spec.type === 'text',
  );
  for (const rows of [query, ...searched.flatMap(({ alias }) => inputs.get(alias) ?? [])]) {
    const found = await db.all(sql`
      select left(${sql.id(column)}::varchar, 200) as key, count(*) as rows from (${rows}
      ) where list_contains(${listedKeys}, ${sql.id(column)}::varchar) is not true
      group by 1 order by 2 desc, 1 limit ${UNLISTED_KEYS_KEPT}`);
    if (found.length > 0)
      return found.map((one) => ({ key: one.key === null ? null : String(one.key), rows: Number(one.rows) }));
  }
  return [];
}
