import { existsSync } from 'node:fs';
import { connectByFirst, StarloomError, sslAttempts } from '@starloom/core';
import { CompiledQuery, type DatabaseConnection, PostgresDialect, PostgresDriver, PostgresQueryCompiler } from 'kysely';
import pg from 'pg';
import { type Backend, quoted, storableText } from './database.ts';
import { type Connections, namingOutages } from './postgres-faults.ts';

/** Any number will do, as long as every process uses the same. */
const WRITE_LOCK = 0x5741_524c;

// One writer at a time, as on SQLite: totals stay exact and nothing can deadlock. The timeout frees the lock of a
// process that froze, or lost its network, in the middle of a transaction.
const BEGIN = `begin isolation level read committed; set local idle_in_transaction_session_timeout = '30s'; select pg_advisory_xact_lock(${WRITE_LOCK})`;

class LockingDriver extends PostgresDriver {
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw(BEGIN));
  }
}

class StorableTextCompiler extends PostgresQueryCompiler {
  protected override addParameter(parameter: unknown): void {
    super.addParameter(typeof parameter === 'string' ? storableText(parameter) : parameter);
  }
}

function labelOf(location: string): string {
  const url = URL.parse(location);
  // An unescaped `/`, `?` or `#` ends the host early, and would leave part of the password in it.
  if (!url || `${url.pathname}${url.search}${url.hash}`.includes('@')) {
    throw new StarloomError(
      'usage',
      'The catalog is not a valid URL. Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode any of / ? # @ in its parts.',
    );
  }
  return `${url.protocol}//${url.host}${url.pathname}`;
}

function openPool(connectionString: string): pg.Pool {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  types.setTypeParser(pg.types.builtins.NUMERIC, Number);

  const pool = new pg.Pool({
    connectionString,
    types,
    max: 5,
    connectionTimeoutMillis: 30_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    fallback_application_name: 'starloom',
  });
  // A lost connection fails its next query, and is replaced. Unheard, its error would end the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  return pool;
}

/** A pool for each way to connect. The one that worked is used for as long as it has a connection. */
function openPools(location: string): Connections {
  const pools = sslAttempts(location, process.env, existsSync).map(openPool);
  let working: pg.Pool | undefined;
  return {
    connect: () =>
      connectByFirst(working?.totalCount ? [working] : pools, async (pool) => {
        const client = await pool.connect();
        working = pool;
        return client;
      }),
    end: async () => void (await Promise.all(pools.map((pool) => pool.end()))),
  };
}

export function postgresBackend(location: string): Backend {
  const label = labelOf(location);
  const pool = namingOutages(openPools(location), label);

  class CatalogDialect extends PostgresDialect {
    override createDriver = () => new LockingDriver({ pool });
    override createQueryCompiler = () => new StorableTextCompiler();
  }

  return {
    label,
    dialect: new CatalogDialect({ pool }),
    types: {
      text: 'text collate "C"',
      int: 'bigint',
      serial: 'bigint generated always as identity primary key',
      clustered: '',
    },
    selectFromJson: (table, columns) => `select ${quoted(columns)} from json_populate_recordset(null::${table}, $1)`,
    encodeRows: (columns, rows) =>
      JSON.stringify(rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])))),
    protectLocks: async () => {},
    // Its server does that in its own time, and doing it now would lock every table.
    wipeFreeSpace: async () => {},
  };
}
