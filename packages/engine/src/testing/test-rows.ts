import { join } from 'node:path';
import {
  type ColumnType,
  type Database,
  dataType,
  foreignKeysOf,
  keyColumnsOf,
  type Link,
  linksOf,
  listColumns,
  type Row,
  type Sql,
  StarloomError,
  sql,
  type Table,
} from '@starloom/core';
import type { InputRows, Workbench } from '../steps/user-code.ts';
import { columnList, within } from '../tables/column-sql.ts';
import { queryOfRows } from '../tables/given-rows.ts';
import type { TablePartition } from '../tables/write-rows.ts';

/** A test may leave out the column that its input is partitioned by. */
function inWindow({ asset, window }: Link): Sql {
  if (window.kind === 'all' || asset.partitions === undefined) return sql`true`;
  const column = sql.id(asset.partitions.column);
  return sql`coalesce(${window.kind === 'span' ? within(column, window.span) : sql`${column} = ${window.key}`}, true)`;
}

/** Each input's given rows, narrowed to those that the partition would read. */
export async function givenInputs(
  { directory, signal }: Workbench,
  { table, key }: TablePartition,
  given: Readonly<Record<string, readonly object[]>>,
): Promise<InputRows> {
  const unknown = Object.keys(given).find((alias) => !Object.hasOwn(table.inputs, alias));
  if (unknown !== undefined) {
    const known = Object.keys(table.inputs).join(', ') || 'none';
    throw new StarloomError('usage', `The table ${table.name} has no input "${unknown}". Its inputs are: ${known}.`);
  }
  const inputs = new Map<string, Sql>();
  for (const link of linksOf(table, key).filter(({ role }) => role !== 'reference')) {
    const file = join(directory, `input-${inputs.size}.jsonl`);
    const rows = await queryOfRows(link.asset, given[link.name] ?? [], file, signal);
    const origin = link.asset.kind === 'source' ? sql`, 'given' as _file, row_number() over () as _line` : sql``;
    inputs.set(link.name, sql`from (select * ${origin} from (${rows})) where ${inWindow(link)}`);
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

function plainValue(type: ColumnType, value: unknown): unknown {
  return value === null ? null : (dataType(type).toPlain?.(value) ?? value);
}

/** Rows that a test can compare with literals, in an order that never varies. */
export async function plainRows(db: Database, table: Table, rows: Sql): Promise<Row[]> {
  const columns = listColumns(table.columns);
  const order = new Set([...keyColumnsOf(table), ...Object.keys(table.columns)]);
  const found = await db.all(sql`from ${rows} order by ${columnList([...order])}`);
  return found.map((row) => Object.fromEntries(columns.map(({ name, type }) => [name, plainValue(type, row[name])])));
}
