// What `starloom add source` needs to know of a database's tables.
import { type ColumnType, isColumnType, typeChosenFor } from '@starloom/core';
import type { Client } from 'pg';
import * as z from 'zod';
import { describeRelation, type PostgresColumn } from './describe.ts';
import { partsOfTable, quoteName, quoteTable } from './names.ts';
import { inTransaction } from './session.ts';

export interface TableColumn {
  readonly name: string;
  readonly type: ColumnType;
  readonly key: boolean;
  readonly notNull: boolean;
  /** What a person should decide. */
  readonly note?: string;
}

type Choice = Pick<TableColumn, 'type' | 'note'>;

const SAMPLED_ROWS = 100_000;

const RULES = `
  select attnotnull as "notNull", attndims as dimensions,
    exists (select from pg_constraint where conrelid = attrelid and contype = 'p' and attnum = any(conkey)) as key
  from pg_attribute where attrelid = $1::regclass and attnum > 0 and not attisdropped order by attnum`;
const rulesSchema = z.array(z.object({ notNull: z.boolean(), dimensions: z.number(), key: z.boolean() }));
const pairSchema = z.object({ first: z.number().nullable(), second: z.number().nullable() });

/** Two aggregates of a column's values, each as `value`, in the table's first rows. */
async function sample(client: Client, table: string, value: string, first: string, second: string) {
  const values = `select ${value} as value from (table ${table} limit ${SAMPLED_ROWS}) as sampled`;
  const { rows } = await client.query(`select ${first} as first, ${second} as second from (${values}) as found`);
  return pairSchema.parse(rows[0]);
}

async function typeOfNumeric(client: Client, table: string, { name, type }: PostgresColumn): Promise<Choice> {
  const [precision = 0, scale = 0] = type.match(/-?\d+/g)?.map(Number) ?? [];
  if (precision > 0 && precision <= 38 && scale >= 0 && scale <= precision)
    return { type: `decimal(${precision},${scale})` };
  if (precision > 0) return { type: 'text', note: `In Postgres it is ${type}, which no decimal holds.` };
  const value = type.endsWith(']') ? `unnest(${quoteName(name)})` : quoteName(name);
  const found = await sample(client, table, value, 'max(length(trunc(abs(value))::text))', 'max(scale(value))');
  const [digits, places] = [found.first ?? 0, found.second ?? 0];
  if (digits > 28) return { type: 'text', note: 'It has numbers that no decimal holds.' };
  const kept = places > 10 && digits <= 18 ? 20 : 10;
  return { type: `decimal(38,${kept})`, note: `It has no scale in Postgres, and is rounded to ${kept} places.` };
}

async function plainTypeOf(client: Client, table: string, column: PostgresColumn): Promise<Choice> {
  const own = column.type.replaceAll('[]', '');
  if (own === 'money') return { type: 'decimal(22,3)' };
  if (/^numeric(\(|$)/.test(own)) return typeOfNumeric(client, table, column);
  const type = typeChosenFor(own);
  const isLocal = type === 'timestamp' && own.includes('without');
  return {
    type,
    ...(isLocal && { note: 'It has no zone in Postgres, and is read as UTC. If it is local, add .zone().' }),
  };
}

/** Postgres does not hold an array to the dimensions that its column declares, so the values decide. */
async function typeOf(client: Client, table: string, column: PostgresColumn, declared: number): Promise<Choice> {
  if (column.type.endsWith('[][]')) return { type: 'json' };
  const plain = await plainTypeOf(client, table, column);
  if (!column.type.endsWith(']')) return plain;
  const found = await sample(client, table, `array_ndims(${quoteName(column.name)})`, 'min(value)', 'max(value)');
  const list = plain.type + '[]'.repeat(found.first ?? Math.max(declared, 1));
  return found.first === found.second && isColumnType(list) ? { ...plain, type: list } : { type: 'json' };
}

export function describeTable(url: string | undefined, table: string): Promise<TableColumn[]> {
  return inTransaction({ url, subject: table }, 'read only', async (client) => {
    const quoted = quoteTable(table);
    const rules = rulesSchema.parse((await client.query(RULES, [quoted])).rows);
    const columns: TableColumn[] = [];
    for (const [index, column] of (await describeRelation(client, quoted)).entries()) {
      const { key = false, notNull = false, dimensions = 0 } = rules[index] ?? {};
      // NaN and JSON's own null are read as null.
      const mayReadAsNull = /^(numeric|real|double precision|jsonb?)(\(.*\))?$/.test(column.type);
      const choice = await typeOf(client, quoted, column, dimensions);
      columns.push({ name: column.name, key, notNull: notNull && !mayReadAsNull, ...choice });
    }
    return columns;
  });
}

const TABLES = `
  select nspname as schema, relname as name from pg_class join pg_namespace on pg_namespace.oid = relnamespace
  where relkind in ('r', 'p') and not relispartition and nspname !~ '^(pg_|information_schema$)'
    and case when $1::text is null then pg_table_is_visible(pg_class.oid) else nspname like $1 end and relname like $2
  order by nspname, relname`;
const tablesSchema = z.array(z.object({ schema: z.string(), name: z.string() }));

/** The tables that match a pattern such as `public.*`, each with the name that `fromPostgres` takes. */
export function findTables(url: string | undefined, pattern: string): Promise<{ table: string; name: string }[]> {
  const likes = partsOfTable(pattern).map((part) => part.replace(/[\\%_]/g, '\\$&').replaceAll('*', '%'));
  const spelled = (part: string) => (/[."]/.test(part) ? quoteName(part) : part);
  return inTransaction({ url, subject: pattern }, 'read only', async (client) => {
    const { rows } = await client.query(TABLES, [likes.at(-2) ?? null, likes.at(-1)]);
    return tablesSchema.parse(rows).map(({ schema, name }) => ({ table: `${spelled(schema)}.${spelled(name)}`, name }));
  });
}
