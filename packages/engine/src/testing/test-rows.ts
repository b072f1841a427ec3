import { join } from 'node:path';
import {
  assetsByAlias,
  dataType,
  foreignKeysOf,
  keyColumnsOf,
  listColumns,
  plainPart,
  type Row,
  type Sql,
  StarloomError,
  schemeOf,
  sql,
  type Table,
} from '@starloom/core';
import type { Session } from '@starloom/duck';
import { type Link, linksOf } from '@starloom/planner';
import { columnList, inWindow } from '@starloom/rows';
import type { CodeResources, InputRows } from '../common/user-code.ts';
import { queryOfRows } from '../queries/given-rows.ts';
import type { TablePartition } from '../queries/table-query.ts';

/** A test may leave out the column that its input is partitioned by. Rows for `previous()` are all taken. */
function isSeen(table: Table, link: Link): Sql {
  const { column, valueOfKey } = schemeOf(link.asset.partitions);
  if (link.window.kind !== 'partition') return sql`coalesce(${inWindow(link)}, true)`;
  if (link.asset === table || column === null) return sql`true`;
  return sql`coalesce(${sql.id(column)}::varchar = ${valueOfKey(link.window.key ?? '')}, true)`;
}

/** Each input's given rows, narrowed to those that the partition would read. */
export async function givenInputs(
  { directory, signal }: CodeResources,
  { table, key }: TablePartition,
  given: Readonly<Record<string, readonly object[] | undefined>>,
): Promise<InputRows> {
  const aliases = assetsByAlias(table).map(([alias]) => alias);
  const unknown = Object.keys(given).find((alias) => !aliases.includes(alias));
  if (unknown !== undefined) {
    const known = aliases.join(', ') || 'none';
    throw new StarloomError('usage', `The table ${table.name} has no input "${unknown}". Its inputs are: ${known}.`);
  }
  const inputs = new Map<string, Sql>();
  for (const link of linksOf(table, key).filter(({ role }) => role !== 'reference')) {
    const file = join(directory, `input-${inputs.size}.jsonl`);
    const { query: rows } = await queryOfRows(link.asset, given[link.name] ?? [], file, signal);
    const origin = link.asset.kind === 'source' ? sql`, 'given' as _file, row_number() over () as _line` : sql``;
    inputs.set(link.name, sql`from (select * ${origin} from (${rows})) where ${isSeen(table, link)}`);
  }
  return inputs;
}

/** The tables that foreign keys refer to are not under test, so each is taken to hold every value. */
export function satisfiedReferences(table: Table, rows: Sql): Map<string, Sql> {
  return new Map(
    foreignKeysOf(table).map(({ column, targetColumn }) => [
      column,
      sql`select ${sql.id(column)} as ${sql.id(targetColumn)} from ${rows}`,
    ]),
  );
}

/** Rows that a test can compare with literals, in an order that never varies. */
export async function plainRows(db: Session, table: Table, rows: Sql): Promise<Row[]> {
  const columns = listColumns(table.columns);
  const order = new Set([...keyColumnsOf(table), ...Object.keys(table.columns)]);
  const found = await db.allExactly(sql`from ${rows} order by ${columnList([...order])}`);
  return found.map((row) =>
    Object.fromEntries(columns.map(({ name, type }) => [name, plainPart(dataType(type), row[name])])),
  );
}
