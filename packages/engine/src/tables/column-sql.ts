import { type ColumnType, DUCKDB_TYPES, type Sql, type SqlValue, sql } from '@starloom/core';

export function castTo(type: ColumnType, value: SqlValue): Sql {
  return sql`cast(${value} as ${sql.raw(DUCKDB_TYPES[type])})`;
}

// Only a TIMESTAMPTZ is marked as UTC in Parquet. Going by microseconds skips the time zone arithmetic of a cast.

export function toPublished(type: ColumnType, value: Sql): Sql {
  return type === 'timestamp' ? sql`make_timestamptz(epoch_us(${value}))` : value;
}

export function fromPublished(type: ColumnType, value: Sql): Sql {
  return type === 'timestamp' ? sql`make_timestamp(epoch_us(${value}))` : value;
}

export function columnList(names: readonly string[]): Sql {
  return sql.join(names.map(sql.id));
}

export function within(column: Sql, { startMs, endMs }: { readonly startMs: number; readonly endMs: number }): Sql {
  return sql`(${column} >= ${new Date(startMs)} and ${column} < ${new Date(endMs)})`;
}
