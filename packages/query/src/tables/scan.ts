import { duckdbType, fromPublished, type Sql, sql, withPatches } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { sameName } from '../syntax/tree.ts';
import { ORIGIN_COLUMNS, type TableColumn } from './lake-table.ts';
import type { LocalPart } from './local-parts.ts';

export function typeOf({ type }: TableColumn): Sql {
  return duckdbType(type);
}

/** Parts that one scan can read. `union_by_name` would take them all, but it reads every footer before it begins. */
function groupParts(columns: readonly TableColumn[], parts: readonly LocalPart[]): LocalPart[][] {
  // A column of this name hides the one by which a scan tells its files apart.
  const scanEachAlone = columns.some(({ name }) => sameName(name, 'file_index'));
  const groups = new Map<string, LocalPart[]>();
  for (const part of parts) {
    const key = scanEachAlone ? part.path : part.layout;
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    group.push(part);
  }
  return [...groups.values()];
}

function scanGroup(columns: readonly TableColumn[], parts: readonly LocalPart[]): Sql {
  const constants = columns.filter(({ name }) => Object.hasOwn(parts[0]?.constants ?? {}, name));
  const added = constants.map((column) => {
    const values = parts.map((part) => part.constants[column.name] ?? null);
    const position = parts.length === 1 ? sql`1` : sql`file_index::bigint + 1`;
    return sql`(${values}::${typeOf(column)}[])[${position}] as ${sql.id(column.name)}`;
  });
  // Retired columns are left out here, since two files may hold one under types that cannot be united.
  const isAsked = sql`name[1] <> '_' or list_contains(${columns.map(({ name }) => name)}::varchar[], name)`;
  const isConstant = sql`list_contains(${constants.map(({ name }) => name)}::varchar[], name)`;
  const stored = sql`columns(lambda name: (${isAsked}) and not ${isConstant})`;
  return sql`select ${sql.join([stored, ...added])} from ${readParquet(parts.map(({ path }) => path))}`;
}

function scanFiles(columns: readonly TableColumn[], parts: readonly LocalPart[]): Sql {
  const nulls = columns.map((column) => sql`null::${typeOf(column)} as ${sql.id(column.name)}`);
  const scans = groupParts(columns, parts).map((group) => scanGroup(columns, group));
  const typed = columns.map((column) => {
    const name = sql.id(column.name);
    return sql`${fromPublished(column.type, name)}::${typeOf(column)} as ${name}`;
  });
  const rows = sql.join([...scans, sql`select ${sql.join(nulls)} where false`], ' union all by name ');
  return sql`select ${sql.join(typed)} from (${rows})`;
}

/**
 * A SELECT of these parts' rows with exactly these columns. A partition that was built before a column was added has
 * null there. Timestamps are plain UTC, as they are in a pipeline's own queries.
 */
export function scanParts(columns: readonly TableColumn[], parts: readonly LocalPart[]): Sql {
  const patches = parts.flatMap((part) => (part.patchPath ? [{ ...part, path: part.patchPath }] : []));
  if (patches.length === 0) return scanFiles(columns, parts);
  const read = [...columns, ...ORIGIN_COLUMNS.filter(({ name }) => !columns.some((own) => own.name === name))];
  const rows = withPatches(scanFiles(read, parts), scanFiles(read, patches));
  return sql`select ${sql.join(columns.map(({ name }) => sql.id(name)))} from (${rows})`;
}
