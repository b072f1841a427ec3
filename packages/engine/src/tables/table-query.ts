import {
  inputsOf,
  keyColumnsOf,
  listColumns,
  type Sql,
  schemeOf,
  sql,
  type Table,
  tablePathValues,
  toPublished,
} from '@starloom/core';
import type { InputRows } from '../steps/user-code.ts';
import { castTo, columnList, within } from './column-sql.ts';

export function withInputs(inputs: InputRows, query: Sql): Sql {
  if (inputs.size === 0) return query;
  const definitions = [...inputs].map(([alias, rows]) => sql`${sql.id(alias)} as not materialized (${rows})`);
  // The line break ends a comment on the query's last line.
  return sql`with ${sql.join(definitions)} select * from (${query}
  )`;
}

/** Rows outside a partition are expected, and dropped, only where the query had to read beyond it. */
function partitionFilter(table: Table, key: string | null): Sql[] {
  const { partitions } = table;
  if (partitions === undefined || key === null) return [];
  const column = sql.id(partitions.column);
  const span = schemeOf(partitions).bounds(key);
  if (span === null) return [sql`${column} = ${key}`];
  const looksBack = inputsOf(table).some(({ lookBack }) => lookBack > 0);
  return looksBack ? [sql`coalesce(${within(column, span)}, true)`] : [];
}

/** A column that lives in the path is not stored, so a row that disagrees with the path has to be caught on the way. */
function pathGuards(table: Table, key: string | null): Sql[] {
  return Object.entries(tablePathValues(table, key)).flatMap(([name, value]) => {
    const type = table.columns[name]?.spec.type;
    if (type === undefined || !schemeOf(table.partitions).periods) return [];
    const fault = sql`${`A row of the partition ${key} has ${name} = `} || coalesce(${sql.id(name)}::varchar, 'null') || ${`. Make the query return only rows whose ${name} is ${value}.`}`;
    return [sql`case when ${sql.id(name)} = ${castTo(type, value)} then true else error(${fault}) end`];
  });
}

/** What a partition's file holds: the query's columns by name, cast and sorted, without those of the partition's path. */
export function storedRows(table: Table, key: string | null, query: Sql): Sql {
  const columns = listColumns(table.columns);
  const inPath = tablePathValues(table, key);
  const stored = columns.filter(({ name }) => !(name in inPath));
  const keys = keyColumnsOf(table);
  const order = [...(table.folders ?? []), ...(keys.length > 0 ? keys : [table.partitions?.column ?? []].flat())];
  const sortBy = [...new Set(order)].filter((name) => !(name in inPath));

  const typed = columns.map(({ name, type }) => sql`${castTo(type, sql`result.${sql.id(name)}`)} as ${sql.id(name)}`);
  const conditions = partitionFilter(table, key);
  const guards = pathGuards(table, key);
  // One CASE, so that the guards see only rows that the filter keeps.
  const kept = sql`case when ${sql.join([sql`true`, ...conditions], ' and ')} then ${sql.join([sql`true`, ...guards], ' and ')} else false end`;
  return sql`
    select ${sql.join(stored.map(({ name, type }) => sql`${toPublished(type, sql.id(name))} as ${sql.id(name)}`))}
    from (select ${sql.join(typed)} from (${query}
    ) as result)
    where ${guards.length > 0 ? kept : sql.join([sql`true`, ...conditions], ' and ')}
    ${sortBy.length > 0 ? sql`order by ${columnList(sortBy)}` : sql``}`;
}
