// What `starloom add source` needs to know of a table.
import { type ColumnType, isColumnType } from '@starloom/core';
import * as z from 'zod';
import { quoteTable } from './names.ts';
import { inTransaction } from './session.ts';

export interface TableColumn {
  readonly name: string;
  readonly type: ColumnType;
  readonly key: boolean;
  readonly notNull: boolean;
  /** What a person should decide. */
  readonly note?: string;
}

const COLUMNS = `
  select attname as name, format_type(coalesce(nullif(typbasetype, 0), atttypid), greatest(atttypmod, typtypmod)) as type,
    attnotnull as "notNull", exists (select from pg_index where indrelid = attrelid and indisprimary and attnum = any(indkey)) as key
  from pg_attribute join pg_type on pg_type.oid = atttypid
  where attrelid = $1::regclass and attnum > 0 and not attisdropped order by attnum`;
const columnsSchema = z.array(z.object({ name: z.string(), type: z.string(), notNull: z.boolean(), key: z.boolean() }));

const TYPES: readonly (readonly [RegExp, ColumnType])[] = [
  [/^(smallint|integer)$/, 'int'],
  [/^bigint$/, 'bigint'],
  [/^(real|double precision)$/, 'double'],
  [/^boolean$/, 'boolean'],
  [/^date$/, 'date'],
  [/^timestamp(\(\d\))? with(out)? time zone$/, 'timestamp'],
  [/^jsonb?$/, 'json'],
];

function typeOf(own: string): Pick<TableColumn, 'type' | 'note'> {
  if (own.endsWith('[]')) {
    const element = typeOf(own.slice(0, -2));
    const list = `${element.type}[]`;
    return { ...element, type: isColumnType(list) ? list : 'json' };
  }
  if (/^(numeric(\(|$)|money$)/.test(own)) {
    const decimal = own.replace('numeric', 'decimal');
    const note = `In Postgres it is ${own}. Check that these digits are enough.`;
    return isColumnType(decimal) ? { type: decimal } : { type: 'decimal(38,10)', note };
  }
  const type = TYPES.find(([form]) => form.test(own))?.[1] ?? 'text';
  const isLocal = type === 'timestamp' && own.includes('without');
  return {
    type,
    ...(isLocal && { note: 'It has no zone in Postgres, and is read as UTC. If it is local, add .zone().' }),
  };
}

export function describeTable(url: string | undefined, table: string): Promise<TableColumn[]> {
  return inTransaction({ url, subject: table }, 'read only', async (client) => {
    const { rows } = await client.query(COLUMNS, [quoteTable(table)]);
    return columnsSchema.parse(rows).map((column) => ({ ...column, ...typeOf(column.type) }));
  });
}
