// Inspects a sink's table, and gives it the columns, the key and the mark that a write needs.
import { commentWith, dataType, type FoundTable, listColumns, markIn, StarloomError, type Table } from '@starloom/core';
import type { Client } from 'pg';
import * as z from 'zod';
import { holds, postgresType } from './column-types.ts';
import { describeRelation } from './describe.ts';
import { partsOfTable, quoteName, quoteTable, quoteText, storedName } from './names.ts';

const KEY_PREFIX = 'starloom_key_';

const INSPECT = `
  select pg_class.oid::text as id, obj_description(pg_class.oid, 'pg_class') as comment,
    relkind in ('r', 'p') and pg_has_role(relowner, 'usage') as "mayAlter", relreplident = 'd' as "isIdentifiedByKey",
    conname as "keyName",
    array(select attname::text from pg_attribute where attrelid = conrelid and attnum = any(conkey)) as key
  from pg_class left join pg_constraint on conrelid = pg_class.oid and contype = 'p'
  where pg_class.oid = to_regclass($1)`;
const tableSchema = z.object({
  id: z.string(),
  comment: z.string().nullable(),
  mayAlter: z.boolean(),
  isIdentifiedByKey: z.boolean(),
  keyName: z.string().nullable(),
  key: z.array(z.string()),
});

type ExistingTable = z.infer<typeof tableSchema> & FoundTable;

export const NO_TABLE: FoundTable = { comment: null, hasRows: false };

export async function findTable(client: Client, table: string): Promise<ExistingTable | null> {
  const [found] = (await client.query(INSPECT, [quoteTable(table)])).rows;
  if (!found) return null;
  const { rowCount } = await client.query(`select from ${quoteTable(table)} limit 1`);
  return { ...tableSchema.parse(found), hasRows: rowCount === 1 };
}

/** Until the transaction ends, others who ask for the same name wait. */
export async function takeTurn(client: Client, name: string): Promise<void> {
  await client.query('select pg_advisory_xact_lock(hashtext($1))', [`starloom ${quoteName(name)}`]);
}

/** It looks first, since even `if not exists` needs the right to create a schema. */
async function ensureSchema(client: Client, schema: string): Promise<void> {
  const exists = async () => (await client.query('select from pg_namespace where nspname = $1', [schema])).rowCount;
  if (await exists()) return;
  await takeTurn(client, `${schema}.`);
  if (!(await exists())) await client.query(`create schema ${quoteName(schema)}`);
}

export async function createTable(client: Client, from: Table, table: string): Promise<ExistingTable> {
  const [schema, target] = [partsOfTable(table).at(-2), quoteTable(table)];
  if (schema !== undefined) await ensureSchema(client, schema);
  const columns = listColumns(from.columns).map(({ name, type }) => `${quoteName(name)} ${postgresType(type)}`);
  await client.query(`create table ${target} (${columns.join(', ')})`);
  if (from.partitions) await client.query(`create index on ${target} (${quoteName(from.partitions.column)})`);
  return { ...tableSchema.parse((await client.query(INSPECT, [target])).rows[0]), hasRows: false };
}

async function ensureColumns(client: Client, from: Table, table: string): Promise<void> {
  const target = quoteTable(table);
  const existing = await describeRelation(client, target);
  for (const { name, type: declared } of listColumns(from.columns)) {
    const [own, type] = [existing.find((column) => column.name === storedName(name))?.type, postgresType(declared)];
    if (own === undefined) await client.query(`alter table ${target} add column ${quoteName(name)} ${type}`);
    else if (!holds(own, declared)) {
      throw new StarloomError(
        'usage',
        `${table} has ${name} as ${own}, which may not hold the values of ${from.name}. Change it in Postgres: alter table ${target} alter ${quoteName(name)} type ${type} using ${quoteName(name)}::${type}`,
      );
    }
  }
}

/** It includes the partitions' column, since a row that moves is in two partitions between their loads. */
function primaryKeyOf({ columns, partitions }: Table): string[] {
  const all = listColumns(columns);
  const key = all.filter((column) => column.key);
  const parts = [...key, ...all.filter((column) => !column.key && column.name === partitions?.column)];
  // A row with no time is in no partition.
  const timeColumn = partitions?.kind === 'time' ? partitions.column : null;
  const suits = parts.every(({ name, type, notNull }) => (notNull || name === timeColumn) && !dataType(type).isNested);
  return key.length > 0 && suits ? parts.map(({ name }) => storedName(name)) : [];
}

/** False while rows from an earlier definition repeat the key, or have nulls in it. */
async function tryAddKey(client: Client, target: string, name: string, key: readonly string[]): Promise<boolean> {
  await client.query('savepoint new_key');
  try {
    await client.query(`alter table ${target} add constraint ${name} primary key (${key.map(quoteName).join(', ')})`);
    return true;
  } catch {
    await client.query('rollback to savepoint new_key');
    return false;
  }
}

/** A primary key that someone else added is left alone. */
async function ensureKey(client: Client, from: Table, target: string, found: ExistingTable): Promise<void> {
  const key = primaryKeyOf(from);
  if (found.keyName !== null) {
    const isSame = key.length === found.key.length && key.every((name) => found.key.includes(name));
    if (isSame || !found.keyName.startsWith(KEY_PREFIX)) return;
    await client.query(`alter table ${target} drop constraint ${quoteName(found.keyName)}`);
    for (const name of found.key) await client.query(`alter table ${target} alter ${quoteName(name)} drop not null`);
  }
  if (key.length > 0 && (await tryAddKey(client, target, KEY_PREFIX + found.id, key))) return;
  // Under a publication, Postgres deletes no row that it cannot identify.
  if (found.isIdentifiedByKey) await client.query(`alter table ${target} replica identity full`);
}

/** Gives the mark that the table then has. Only the table's owner may set one. */
export async function prepareTable(
  client: Client,
  from: Table,
  table: string,
  found: ExistingTable,
  mark: string,
): Promise<string | null> {
  const target = quoteTable(table);
  await ensureColumns(client, from, table);
  if (!found.mayAlter) return markIn(found.comment);
  await ensureKey(client, from, target, found);
  if (markIn(found.comment) !== mark)
    await client.query(`comment on table ${target} is ${quoteText(commentWith(mark, found.comment))}`);
  return mark;
}
