import { inlineDefinitions } from '@starloom/analysis';
import {
  type Cast,
  castValue,
  type Database,
  dataType,
  inputsOf,
  isSplit,
  keyColumnsOf,
  listColumns,
  type NamedColumn,
  type Sql,
  schemeOf,
  shapeOf,
  sql,
  type Table,
  type TypeTree,
  tablePathValues,
  toPublished,
  valuesOfPeriod,
  withDefinitions,
} from '@starloom/core';
import { castTo, columnList, within } from '@starloom/rows';
import type { InputRows } from '../common/user-code.ts';

export interface TablePartition {
  readonly table: Table;
  readonly key: string | null;
}

export const withInputs = (inputs: InputRows, query: Sql) => withDefinitions([...inputs], query);

/** Gives a query its inputs, in a form that is safe to run. The query is parsed once, over stand-ins for them. */
export async function inputBinder(db: Database, aliases: readonly string[], query: Sql) {
  const standIns = new Map(aliases.map((alias, index) => [alias, sql.raw(`from "starloom:input ${index}"`)]));
  const written = withInputs(standIns, query);
  const { text } = await inlineDefinitions(db, written);
  if (text === written.text) return (inputs: InputRows) => withInputs(inputs, query);
  return (inputs: InputRows) =>
    sql.raw(
      text.replace(/from "starloom:input (\d+)"/g, (all, index) => inputs.get(aliases[index] ?? '')?.text ?? all),
    );
}

/** Rows outside a partition are expected, and dropped, only where the query had to read beyond it. */
function partitionFilter(table: Table, key: string | null): Sql[] {
  const { partitions } = table;
  if (partitions === undefined || key === null) return [];
  const { listedKeys, valueOfKey, follows } = schemeOf(partitions);
  const column = sql.id(partitions.column);
  if (listedKeys.length > 0) return [sql`${column} = ${key}`];
  const followed = inputsOf(table).filter(({ asset }) => follows(shapeOf(asset)));
  const readsBeyond =
    isSplit(table) ||
    followed.some(({ lookBack, lookAhead }) => lookBack + lookAhead > 0) ||
    (followed.length > 0 && followed.every(({ whole }) => whole));
  if (!readsBeyond) return [];
  const span = valuesOfPeriod(table, key);
  return [
    span
      ? sql`coalesce(${within(column, span)}, true)`
      : sql`${column}::varchar is not distinct from ${valueOfKey(key)}`,
  ];
}

/** A column that lives in the path is not stored, so a row that disagrees with the path has to be caught on the way. */
function pathGuards(table: Table, key: string | null): Sql[] {
  const { listedKeys, findsKeys, calendar } = schemeOf(table.partitions);
  const hint = findsKeys
    ? " A key is its input's value as it stands: to change it, do so in a table before this one."
    : calendar?.timeZone === 'UTC'
      ? ' For local days, give its partitions a timeZone.'
      : ` For a timestamp's date there, use sql.local(column, '${calendar?.timeZone}').`;
  return Object.entries(tablePathValues(table, key)).flatMap(([name, value]) => {
    const type = table.columns[name]?.spec.type;
    if (type === undefined || listedKeys.length > 0) return [];
    const fault = sql`${`A row of the partition ${key} has ${name} = `} || coalesce(${sql.id(name)}::varchar, 'null') || ${`. Make the query return only rows whose ${name} is ${value}.${hint}`}`;
    return [
      sql`case when ${sql.id(name)} is not distinct from ${castTo(type, value)} then true else error(${fault}) end`,
    ];
  });
}

/** The types of a query's columns, by their names in lower case. */
export type ResultTypes = ReadonlyMap<string, TypeTree>;

/** Holds what a column's cast lost part of, as text. */
export const lostColumn = (name: string) => sql.id(`_lost ${name}`);

export function castsOf(table: Table, types: ResultTypes): (Cast & NamedColumn)[] {
  return listColumns(table.columns).map((column) => {
    const [value, from] = [sql`result.${sql.id(column.name)}`, types.get(column.name.toLowerCase())];
    const cast = from ? castValue(dataType(column.type), value, from) : { value: castTo(column.type, value) };
    return { ...column, ...cast };
  });
}

/** The partition's rows of a query, with its columns cast by name, and a `lostColumn` for each cast that may lose. */
export function typedRows(table: Table, key: string | null, query: Sql, types: ResultTypes = new Map()): Sql {
  const typed = castsOf(table, types).flatMap(({ name, value, loses }) => [
    sql`${value} as ${sql.id(name)}`,
    ...(loses ? [sql`case when ${loses} then result.${sql.id(name)}::varchar end as ${lostColumn(name)}`] : []),
  ]);
  const kept = sql.join([sql`true`, ...partitionFilter(table, key)], ' and ');
  const guards = pathGuards(table, key);
  // One CASE, so that the guards see only rows that the filter keeps.
  const guarded = sql`case when ${kept} then ${sql.join(guards, ' and ')} else false end`;
  return sql`(
    from (select ${sql.join(typed)} from (${query}
    ) as result)
    where ${guards.length > 0 ? guarded : kept})`;
}

function usualOrder(table: Table): readonly string[] {
  const keys = keyColumnsOf(table);
  return [...(table.folders ?? []), ...(keys.length > 0 ? keys : [table.partitions?.column ?? []].flat())];
}

/** What a partition's file holds: its typed rows, sorted, without the columns of its path. */
export function storedRows(table: Table, key: string | null, typed: Sql, order = usualOrder(table)): Sql {
  const inPath = tablePathValues(table, key);
  const stored = listColumns(table.columns).filter(({ name }) => !(name in inPath));
  const sortBy = [...new Set(order)].filter((name) => !(name in inPath));
  return sql`
    select ${sql.join(stored.map(({ name, type }) => sql`${toPublished(type, sql.id(name))} as ${sql.id(name)}`))}
    from ${typed}
    ${sortBy.length > 0 ? sql`order by ${columnList(sortBy)}` : sql``}`;
}
