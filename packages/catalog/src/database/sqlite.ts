import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, getOrCreate, StarloomError } from '@starloom/core';
import {
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
  sql,
} from 'kysely';
import Libsql from 'libsql';
import { type Backend, storableText } from './database.ts';
import { type Keeper, startKeeper } from './sqlite-keeper.ts';

const LOCK_TIMEOUT_MS = 60_000;
const LOCK_POLL_MS = 3;
const CACHED_STATEMENTS = 300;

/** SQLite's own busy timeout would block the event loop, and with it heartbeats and whoever holds the lock. */
async function whenUnlocked<Result>(path: string, work: () => Result): Promise<Result> {
  const deadline = Date.now() + LOCK_TIMEOUT_MS;
  for (;;) {
    try {
      return work();
    } catch (cause) {
      const code = errorCode(cause);
      if (code === 'SQLITE_FULL') {
        throw new StarloomError('resource', `The disk that holds the catalog ${path} is full. Free some space.`, {
          cause,
        });
      }
      if (!code?.startsWith('SQLITE_BUSY')) throw cause;
      if (Date.now() > deadline) {
        throw new StarloomError('transient', `Another process keeps the catalog ${path} locked. Stop it.`, { cause });
      }
      await sleep(LOCK_POLL_MS);
    }
  }
}

function bindable(value: unknown): unknown {
  // libsql aborts the process on a boolean.
  if (typeof value === 'boolean') return Number(value);
  return typeof value === 'string' ? storableText(value) : (value ?? null);
}

/** Kysely's own driver prepares each statement anew, and begins a transaction without the write lock. */
function createDriver(path: string, file: Libsql.Database, beforeClose: () => Promise<void>): Driver {
  const statements = new Map<string, { readonly statement: Libsql.Statement; readonly reader: boolean }>();

  function execute<Row>({ sql, parameters }: CompiledQuery): QueryResult<Row> {
    const prepared = getOrCreate(statements, sql, () => {
      const statement = file.prepare(sql);
      if (statements.size >= CACHED_STATEMENTS) statements.clear();
      return { statement, reader: statement.columns().length > 0 };
    });
    const values = parameters.map(bindable);
    if (prepared.reader) return { rows: prepared.statement.all(values) as Row[] };
    return { rows: [], numAffectedRows: BigInt(prepared.statement.run(values).changes) };
  }

  const connection: DatabaseConnection = {
    executeQuery: (query) => whenUnlocked(path, () => execute(query)),
    async *streamQuery(query) {
      yield await connection.executeQuery(query);
    },
  };
  const run = (sql: string) => whenUnlocked(path, () => void file.exec(sql));

  // There is one connection, so its users take turns.
  let lastTurn = Promise.resolve();
  let endTurn = () => {};

  return {
    // A checkpoint is the only write that waits for the disk, so they are made rarer than by default.
    init: () => run('pragma journal_mode = wal; pragma synchronous = normal; pragma wal_autocheckpoint = 4000'),
    acquireConnection: () =>
      new Promise((grant) => {
        lastTurn = lastTurn.then(
          () =>
            new Promise((end) => {
              endTurn = end;
              grant(connection);
            }),
        );
      }),
    releaseConnection: async () => endTurn(),
    beginTransaction: () => run('begin immediate'),
    commitTransaction: () => run('commit'),
    async rollbackTransaction() {
      // SQLite has already rolled back after some faults, such as a full disk.
      if (file.inTransaction) await run('rollback');
    },
    async destroy() {
      await lastTurn;
      await beforeClose();
      statements.clear();
      file.close();
    },
  };
}

export function sqliteBackend(path: string): Backend {
  mkdirSync(dirname(path), { recursive: true });
  let keeper: Keeper | undefined;
  const driver = createDriver(path, new Libsql(path), async () => keeper?.stop());

  return {
    label: path,
    dialect: {
      createDriver: () => driver,
      createAdapter: () => new SqliteAdapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (db) => new SqliteIntrospector(db),
    },
    types: { text: 'text', int: 'integer', serial: 'integer primary key autoincrement', clustered: 'without rowid' },
    // Without a `where`, SQLite would read the upsert's `on` as a join's.
    selectFromJson: (_table, columns) =>
      `select ${columns.map((_, index) => `value ->> ${index}`).join(', ')} from json_each(?) where true`,
    encodeRows: (_columns, rows) => JSON.stringify(rows),
    async wipeFreeSpace(db) {
      await sql`vacuum`.execute(db);
      // The write-ahead log has the old pages, and cannot be emptied while another process is reading.
      for (const deadline = Date.now() + LOCK_TIMEOUT_MS; Date.now() < deadline; await sleep(LOCK_POLL_MS)) {
        const { rows } = await sql<{ busy: number }>`pragma wal_checkpoint(truncate)`.execute(db);
        if (rows[0]?.busy === 0) return;
      }
      throw new StarloomError('transient', `Another process keeps reading the catalog ${path}. Stop it.`);
    },
    protectLocks() {
      keeper ??= startKeeper(path);
      return keeper.ready;
    },
  };
}
