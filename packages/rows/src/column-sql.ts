import {
  type ColumnType,
  duckdbType,
  foundValueOf,
  type Readable,
  type Sql,
  type SqlValue,
  schemeOf,
  sql,
  type Window,
} from '@starloom/core';

export function castTo(type: ColumnType, value: SqlValue): Sql {
  return sql`cast(${value} as ${duckdbType(type)})`;
}

export function columnList(names: readonly string[]): Sql {
  return sql.join(names.map(sql.id));
}

export function within(column: Sql, { startMs, endMs }: { readonly startMs: number; readonly endMs: number }): Sql {
  return sql`(${column} >= ${new Date(startMs)} and ${column} < ${new Date(endMs)})`;
}

/** The condition on an input's rows that a window stands for. */
export function inWindow({ asset, window }: RowWindow): Sql {
  const { column } = schemeOf(asset.partitions);
  if (window.kind === 'span' && column !== null) return within(sql.id(column), window.span);
  if (window.kind !== 'key') return sql`true`;
  const [name, value] = [sql.id(window.slicer.column), foundValueOf(window.key)];
  return value === null ? sql`${name} is null` : sql`${name}::varchar = ${value}`;
}

/** The part of an asset's rows that is read. */
export interface RowWindow {
  readonly asset: Readable;
  readonly window: Window;
}
