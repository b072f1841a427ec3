import type { PartitionLayout } from '@starloom/core';
import { type RawBuilder, type SelectQueryBuilder, type SqlBool, sql } from 'kysely';

export interface PageRequest {
  readonly offset: number;
  readonly limit: number;
}

export interface SortRequest<Column extends string> {
  readonly sort: Column;
  readonly order: 'asc' | 'desc';
}

export async function countOf<Tables, From extends keyof Tables>(
  query: SelectQueryBuilder<Tables, From, object>,
): Promise<number> {
  const [counted] = await query.select(sql<number>`count(*)`.as('total')).$castTo<{ total: number }>().execute();
  return Number(counted?.total ?? 0);
}

/** In any case, and with `%` and `_` as plain characters. */
export function contains(column: string, text: string) {
  const pattern = `%${text.replace(/[!%_]/g, '!$&')}%`;
  return sql<SqlBool>`lower(${sql.ref(column)}) like lower(${pattern}) escape '!'`;
}

/** What to sort by so that a number at the end counts by its value: `-1`, `2`, `10`, and `month=2` before `month=10`. */
export function naturalOrder(column: string, order: 'asc' | 'desc'): RawBuilder<unknown> {
  const text = sql.ref(column);
  const stem = sql`rtrim(${text}, '0123456789')`;
  const negative = sql`case when ${stem} = '-' and ${text} <> '-' then cast(${text} as numeric) else 0 end`;
  return sql.join([negative, stem, sql`length(${text})`, text].map((term) => sql`${term} ${sql.raw(order)}`));
}

/** Periods are in order as text, which the index serves. */
export function keyOrder(layout: PartitionLayout | undefined, order: 'asc' | 'desc'): RawBuilder<unknown> {
  return layout === 'key' ? naturalOrder('partition', order) : sql`${sql.ref('partition')} ${sql.raw(order)}`;
}
