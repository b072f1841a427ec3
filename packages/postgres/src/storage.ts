// What a position depends on, besides the query: which database it is, and how the table is stored there.
import { digest } from '@starloom/core';
import type { Client } from 'pg';
import * as z from 'zod';

const SERVER = `
  select current_database() as name, extract(epoch from pg_postmaster_start_time())::text as "startedAt",
    txid_snapshot_xmin(txid_current_snapshot())::text as transaction,
    has_function_privilege('pg_control_system()', 'execute') as "showsCluster"`;
const serverSchema = z.object({
  name: z.string(),
  startedAt: z.string(),
  transaction: z.string(),
  showsCluster: z.boolean(),
});

/** `transaction` is the oldest that was open at the snapshot. No name of a host or a role counts in `database`. */
export async function describeServer(client: Client) {
  const { name, showsCluster, ...server } = serverSchema.parse((await client.query(SERVER)).rows[0]);
  const cluster = showsCluster
    ? 'select system_identifier::text as id from pg_control_system()'
    : 'select oid::text as id from pg_database where datname = current_database()';
  return { ...server, database: digest([name, (await client.query(cluster)).rows[0]?.id]) };
}

const TABLE = `
  with recursive tree(id) as (select $1::regclass::oid union select inhrelid from pg_inherits join tree on inhparent = id)
  select string_agg(id || ' ' || relfilenode, ',' order by id) as files,
    bool_and(relkind in ('r', 'p', 'm')) and has_column_privilege($1::regclass, 'xmin', 'select') as "hasXmin",
    (count(*) = 1 or bool_or(relkind = 'p')) and exists (
      select from pg_index where indrelid = $1::regclass and indisunique and indisvalid and indpred is null
        and (indkey::int2[])[0:indnkeyatts - 1] <@ array(
          select attnum from pg_attribute where attrelid = indrelid and attnotnull and attname = any($2))
    ) as "hasUniqueKey"
  from tree join pg_class on oid = id`;
const tableSchema = z.object({ files: z.string(), hasXmin: z.boolean(), hasUniqueKey: z.boolean() });

/** `files` changes when the table is rewritten or replaced, or gains or loses a partition. */
export async function describeStorage(client: Client, table: string, key: readonly string[]) {
  return tableSchema.parse((await client.query(TABLE, [table, key])).rows[0]);
}
