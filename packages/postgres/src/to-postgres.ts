import { createReadStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { pipeline } from 'node:stream/promises';
import {
  type AssetSettings,
  assertMayWrite,
  digest,
  isoTime,
  listColumns,
  type Sink,
  type SinkContext,
  StarloomError,
  sql,
  type Table,
  type TableClaim,
  type TableWrite,
  tableSink,
  valuesOfPeriod,
} from '@starloom/core';
import { postgresText } from './column-types.ts';
import { partsOfTable, quoteName, quoteTable, quoteText, storedName } from './names.ts';
import { inTransaction } from './session.ts';
import { createTable, findTable, NO_TABLE, prepareTable, takeTurn } from './sink-table.ts';

export interface PostgresSink extends AssetSettings {
  readonly from: Table;
  /** A secret: take it from the environment. */
  readonly url: string | undefined;
  /** Such as `daily_sales` or `reports.daily_sales`. */
  readonly table: string;
}

function rowsOfPartition(from: Table, { partition: { key }, isOldLayout }: SinkContext): string {
  // The column that an old partition was made by is no longer known, and all the new ones are loaded next.
  if (from.partitions === undefined || isOldLayout) return 'true';
  const column = quoteName(from.partitions.column);
  if (key === null) return `${column} is null`;
  const span = valuesOfPeriod(from, key);
  const bound = (timeMs: number) => quoteText(isoTime(timeMs));
  return span
    ? `${column} >= ${bound(span.startMs)} and ${column} < ${bound(span.endMs)}`
    : `${column} = ${quoteText(key)}`;
}

/** Tells one database from another, and changes with no password. */
function databaseMark(url: string | undefined): string {
  const [, address = ''] = /^[^/]*\/\/(?:.*@)?([^?]*)/.exec(url ?? '') ?? [];
  return digest(address).slice(0, 8);
}

/** It cannot see through a host's other names or a search path. There, the mark keeps two sinks apart. */
function identityOf(url: string | undefined, table: string): string | null {
  const parsed = URL.parse(url ?? '');
  if (parsed === null) return null;
  const { hostname, port, pathname, username, searchParams } = parsed;
  const host = (searchParams.get('host') ?? hostname).toLowerCase().replace(/^(127\.0\.0\.1|\[::1\])$/, 'localhost');
  const server = [host, searchParams.get('port') ?? (port || '5432'), percentDecode(pathname.slice(1) || username)];
  const [name, schema = searchParams.get('options') ?? 'public'] = partsOfTable(table).reverse();
  return JSON.stringify(['postgres', ...server, schema, name]);
}

function assertDistinctNames(sinkName: string, from: Table): void {
  const names = Object.keys(from?.columns ?? {});
  for (const name of names) {
    const first = names.find((other) => storedName(other) === storedName(name));
    if (first === name) continue;
    throw new StarloomError(
      'usage',
      `${sinkName} cannot copy both ${first} and ${name}, since Postgres keeps only the first 63 bytes of a name. Rename one in ${from.name}.`,
    );
  }
}

/** Keeps a copy of a table in Postgres. Each partition is replaced in one transaction. */
export function toPostgres({ from, url, table, ...settings }: PostgresSink): Sink {
  if (typeof table !== 'string' || table === '')
    throw new StarloomError('usage', `toPostgres needs the name of a \`table\` for ${settings.name}.`);
  assertDistinctNames(settings.name, from);
  const [target, subject] = [quoteTable(table), settings.name];

  async function replacePartition(csvPath: string, context: SinkContext, claim: TableClaim): Promise<TableWrite> {
    const { signal } = context;
    const { from: copyFrom } = (await import('pg-copy-streams')).default;
    return inTransaction({ url, subject, signal }, 'read write', async (client) => {
      await takeTurn(client, partsOfTable(table).at(-1) ?? '');
      const found = await findTable(client, table);
      assertMayWrite(found ?? NO_TABLE, claim, target);
      if (claim.expectsRows && !found?.hasRows) return 'lost';
      const mark = await prepareTable(
        client,
        from,
        table,
        found ?? (await createTable(client, from, table)),
        claim.mark,
      );
      await client.query(`delete from ${target} where ${rowsOfPartition(from, context)}`);
      const names = Object.keys(from.columns).map(quoteName).join(', ');
      const copy = client.query(copyFrom(`copy ${target} (${names}) from stdin (format csv)`));
      await pipeline(createReadStream(csvPath), copy, { signal });
      return { mark };
    });
  }

  return tableSink(
    { concurrency: 1, ...settings, from, destination: `${table} in the Postgres database ${databaseMark(url)}` },
    {
      identity: identityOf(url, table),
      isCheapToInspect: true,
      inspect: async (signal) =>
        (await inTransaction({ url, subject, signal }, 'read only', (client) => findTable(client, table))) ?? NO_TABLE,
      async write(rows, context, claim) {
        const directory = await mkdtemp(join(tmpdir(), 'starloom-postgres-'));
        const path = join(directory, 'rows.csv');
        try {
          const texts = listColumns(from.columns).map(({ name, type }) => postgresText(type, sql.id(name)));
          await context.db.run(
            sql`copy (select ${sql.join(texts)} from ${rows}) to ${path} (format csv, header false, force_quote *)`,
          );
          return await replacePartition(path, context, claim);
        } finally {
          await rm(directory, { recursive: true, force: true });
        }
      },
    },
  );
}
