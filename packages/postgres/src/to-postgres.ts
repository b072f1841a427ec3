import { createReadStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import {
  type AssetSettings,
  digest,
  listColumns,
  type Sink,
  type SinkContext,
  StarloomError,
  sink,
  sql,
  type Table,
  valuesOfPeriod,
} from '@starloom/core';
import type { Client } from 'pg';
import { holds, postgresText, postgresType } from './column-types.ts';
import { describeRelation } from './describe.ts';
import { inTransaction, quoteName, quoteTable, quoteText } from './session.ts';

export interface PostgresSink extends AssetSettings {
  readonly from: Table;
  /** A secret: take it from the environment. */
  readonly url: string | undefined;
  /** Such as `daily_sales` or `reports.daily_sales`. */
  readonly table: string;
}

/** Creates the table or adds its new columns. It has no unique key, since a row may move between two partitions' loads. */
async function prepareTable(client: Client, from: Table, table: string): Promise<void> {
  const target = quoteTable(table);
  const columns = listColumns(from.columns).map(({ name, type }) => ({ name, type: postgresType(type) }));
  // Two runs that load one table take turns.
  await client.query('select pg_advisory_xact_lock(hashtext($1))', [`starloom ${target}`]);
  const { rowCount: found } = await client.query('select where to_regclass($1) is not null', [target]);
  if (!found) {
    await client.query(
      `create table ${target} (${columns.map(({ name, type }) => `${quoteName(name)} ${type}`).join(', ')})`,
    );
    if (from.partitions) await client.query(`create index on ${target} (${quoteName(from.partitions.column)})`);
    return;
  }
  const existing = await describeRelation(client, target);
  for (const { name, type } of columns) {
    const own = existing.find((column) => column.name === name)?.type;
    if (own === undefined) await client.query(`alter table ${target} add column ${quoteName(name)} ${type}`);
    else if (!holds(own, type)) {
      throw new StarloomError(
        'usage',
        `${table} has ${name} as ${own}, which may not hold the values of ${from.name}. Change it in Postgres: alter table ${target} alter ${quoteName(name)} type ${type} using ${quoteName(name)}::${type}`,
      );
    }
  }
}

function rowsOfPartition(from: Table, { partition: { key }, isOldLayout }: SinkContext): string {
  // The column that an old partition was made by is no longer known, and all the new ones are loaded next.
  if (from.partitions === undefined || isOldLayout) return 'true';
  const column = quoteName(from.partitions.column);
  if (key === null) return `${column} is null`;
  const span = valuesOfPeriod(from, key);
  const bound = (timeMs: number) => quoteText(new Date(timeMs).toISOString());
  return span
    ? `${column} >= ${bound(span.startMs)} and ${column} < ${bound(span.endMs)}`
    : `${column} = ${quoteText(key)}`;
}

/** Tells one database from another, and changes with no password. */
function databaseMark(url: string | undefined): string {
  const [, address = ''] = /^[^/]*\/\/(?:.*@)?([^?]*)/.exec(url ?? '') ?? [];
  return digest(address).slice(0, 8);
}

/** Keeps a copy of a table in Postgres. Each partition is replaced in one transaction. */
export function toPostgres({ from, url, table, ...settings }: PostgresSink): Sink {
  if (typeof table !== 'string' || table === '')
    throw new StarloomError('usage', `toPostgres needs the name of a \`table\` for ${settings.name}.`);
  return sink({
    concurrency: 1,
    ...settings,
    from,
    destination: `${table} in the Postgres database ${databaseMark(url)}`,
    async write(rows, context) {
      const { db, signal } = context;
      const columns = listColumns(from.columns);
      const { from: copyFrom } = (await import('pg-copy-streams')).default;
      const directory = await mkdtemp(join(tmpdir(), 'starloom-postgres-'));
      const path = join(directory, 'rows.csv');
      try {
        const texts = columns.map(({ name, type }) => postgresText(type, sql.id(name)));
        await db.run(
          sql`copy (select ${sql.join(texts)} from ${rows}) to ${path} (format csv, header false, force_quote *)`,
        );
        await inTransaction({ url, subject: settings.name, signal }, 'read write', async (client) => {
          await prepareTable(client, from, table);
          await client.query(`delete from ${quoteTable(table)} where ${rowsOfPartition(from, context)}`);
          const names = columns.map(({ name }) => quoteName(name)).join(', ');
          const copy = client.query(copyFrom(`copy ${quoteTable(table)} (${names}) from stdin (format csv)`));
          await pipeline(createReadStream(path), copy, { signal });
        });
      } finally {
        await rm(directory, { recursive: true, force: true });
      }
    },
  });
}
