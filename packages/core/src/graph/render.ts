import type { Relation } from '../assets/context.ts';
import type { InputRelations, Readable, Table } from '../assets/table.ts';
import { messageOf } from '../common/errors.ts';
import { digest } from '../common/hash.ts';
import { isSql, type Sql, sql } from '../common/sql.ts';
import { partitionInfo } from '../partitions/scheme-of.ts';
import { definitionError } from './definition-error.ts';
import { optionValues, type ResolvedOptions } from './options.ts';

/** What a query has for an artifact's directory until it runs, so that its text is the same on every worker. */
export const directoryStandIn = (alias: string) => `/starloom-artifact-${digest(alias)}`;

/** An input as user code sees it: only a name, which the step then defines. */
export function relationNamed(alias: string, asset: Readable, directory?: string): Relation {
  const column = Object.fromEntries(Object.keys(asset.columns).map((name) => [name, sql.id(name)]));
  const isArtifact = asset.kind === 'table' && asset.writeFiles;
  return { column, ...sql.id(alias), ...(isArtifact && { directory: directory ?? directoryStandIn(alias) }) };
}

/** The asset behind each name in a table's `from`, its own previous period included. */
export function assetsByAlias(table: Table): [alias: string, asset: Readable][] {
  return [
    ...Object.entries(table.inputs).map(([alias, { asset }]): [string, Readable] => [alias, asset]),
    ...(table.previousAs ?? []).map((alias): [string, Readable] => [alias, table]),
  ];
}

/** `directories` are those of the artifacts among its inputs. */
export function inputRelations(table: Table, directories?: ReadonlyMap<string, string>): InputRelations {
  return Object.fromEntries(
    assetsByAlias(table).map(([alias, asset]) => [alias, relationNamed(alias, asset, directories?.get(alias))]),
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
