import { type ColumnType, duckdbType, type Sql, type SqlValue, sql } from '@starloom/core';

export function castTo(type: ColumnType, value: SqlValue): Sql {
  return sql`cast(${value} as ${duckdbType(type)})`;
}

export function columnList(names: readonly string[]): Sql {
  return sql.join(names.map(sql.id));
}

export function within(column: Sql, { startMs, endMs }: { readonly startMs: number; readonly endMs: number }): Sql {
  return sql`(${column} >= ${new Date(startMs)} and ${column} < ${new Date(endMs)})`;
}
