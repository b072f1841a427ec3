import type { Relation } from '../assets/context.ts';
import type { InputRelations, Readable, Table } from '../assets/table.ts';
import { messageOf } from '../errors.ts';
import { partitionInfo } from '../partitions/scheme-of.ts';
import { isSql, type Sql, sql } from '../sql.ts';
import { optionValues, type ResolvedOptions } from './options.ts';
import { definitionError } from './validate.ts';

/** An input as user code sees it: only a name, which the step then defines. */
export function relationNamed(alias: string, asset: Readable): Relation {
  const column = Object.fromEntries(Object.keys(asset.columns).map((name) => [name, sql.id(name)]));
  return { ...sql.id(alias), column };
}

export function inputRelations(table: Table): InputRelations {
  return Object.fromEntries(
    Object.entries(table.inputs).map(([alias, { asset }]) => [alias, relationNamed(alias, asset)]),
  );
}

/** Null for a table that is made by a function. */
export function renderQuery(table: Table, key: string | null, options: ResolvedOptions): Sql | null {
  if (!table.sql) return null;
  const context = { partition: partitionInfo(table.partitions, key), options: optionValues(options, table) };
  let query: unknown;
  try {
    query = table.sql(inputRelations(table), context);
  } catch (error) {
    throw definitionError(table, `its \`sql\` threw: ${messageOf(error)}`, error);
  }
  if (!isSql(query)) throw definitionError(table, 'its `sql` must return a sql`…` template, not plain text.');
  return sql.raw(query.text.replace(/;\s*$/, ''));
}
