// Starloom's column types in Postgres.
import { type ColumnType, dataType, type Sql, sql } from '@starloom/core';

export const postgresType = (type: ColumnType) => dataType(type).postgres.type;

/** Whether a column that exists takes every value unchanged, or else refuses it. */
export function holds(existing: string, type: ColumnType): boolean {
  const { postgres } = dataType(type);
  return [postgres.type, 'text', 'character varying'].includes(existing) || Boolean(postgres.fitsIn?.(existing));
}

/** A value as the text that Postgres reads for its type. */
export function postgresText(type: ColumnType, value: Sql): Sql {
  return dataType(type).postgres.toText?.(value) ?? sql`${value}::varchar`;
}
