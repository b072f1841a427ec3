import { existsSync } from 'node:fs';
import { connectByFirst, errorCode, isStarloomError, messageOf, StarloomError, sslAttempts } from '@starloom/core';
import type { Client } from 'pg';

/** Whatever the server's, the database's or the role's own settings are, values then have one spelling. */
const SETTINGS = `
  set local timezone = 'UTC'; set local datestyle = 'ISO, YMD'; set local intervalstyle = 'iso_8601';
  set local extra_float_digits = 3; set local bytea_output = 'hex'; set local client_encoding = 'UTF8';
  set local standard_conforming_strings = on`;

/** With it the server ends a query whose client has died. It needs Postgres 14, and not every system has it. */
const WATCH_CLIENT = 'set local client_connection_check_interval = 1000';
/** After this long in silence the system probes the link, and drops it if no answer comes. */
const KEEP_ALIVE_MS = 10_000;

const CONNECT_TIMEOUT_MS = 30_000;
const CANCEL_TIMEOUT_MS = 2000;

/** By SQLSTATE: bad values, wrong names or rights, and a refused sign-in would fail again. */
function explain(error: unknown, subject: string): unknown {
  if (isStarloomError(error)) return error;
  const code = errorCode(error) ?? '';
  const type = /^2[23]/.test(code) ? 'data' : /^(42|28|3D|3F|25006|0A)/.test(code) ? 'usage' : 'transient';
  const isFiltered =
    code === '42501' && error instanceof Error && 'routine' in error && error.routine === 'check_enable_rls';
  const unfilter =
    ' Give the role BYPASSRLS, or if its own rows are all that you want, give fromPostgres rowSecurity: true.';
  const fix = /^(28|3D)/.test(code) ? ' Check the URL.' : isFiltered ? unfilter : '';
  return new StarloomError(type, `Postgres could not serve ${subject}: ${messageOf(error) || code}.${fix}`);
}

export interface Connection {
  /** A secret, which no message repeats. */
  readonly url: string | undefined;
  /** Names the work in messages. */
  readonly subject: string;
  readonly signal?: AbortSignal;
  /** Runs before the transaction's first query, which takes its snapshot. */
  prepare?(client: Client): Promise<void>;
}

/** For a statement that some servers or roles refuse, and that the work can do without. */
export async function tryStatement(client: Client, statement: string): Promise<void> {
  await client
    .query(`savepoint tried; ${statement}; release tried`)
    .catch(() => client.query('rollback to tried; release tried'));
}

/** Closing a connection does not stop its query. */
async function cancelQuery({ url, subject }: Connection, backend: unknown): Promise<void> {
  await inTransaction({ url, subject, signal: AbortSignal.timeout(CANCEL_TIMEOUT_MS) }, 'read only', (client) =>
    client.query('select pg_cancel_backend($1)', [backend]),
  );
}

/** Does the work in one transaction, on a connection of its own. */
export async function inTransaction<Result>(
  { url, subject, signal, prepare }: Connection,
  mode: 'read only' | 'read write',
  work: (client: Client) => Promise<Result>,
): Promise<Result> {
  if (!url || !/^postgres(ql)?:\/\//.test(url)) {
    const fault = url ? 'does not start with postgres://' : 'is empty. Is its variable set?';
    throw new StarloomError('usage', `The Postgres URL of ${subject} ${fault}`);
  }
  const { Client } = (await import('pg')).default;
  let latest: Client | undefined;
  const close = () => void latest?.end().catch(() => {});
  let backend: unknown;
  let cancelling: Promise<void> | undefined;
  function stop(): void {
    // In this order, since a pooler gives the backend to others once the connection closes.
    if (backend) cancelling = cancelQuery({ url, subject }, backend).then(close, close);
    else close();
  }
  signal?.addEventListener('abort', stop);
  try {
    const client = await connectByFirst(sslAttempts(url, process.env, existsSync), async (connectionString) => {
      close();
      signal?.throwIfAborted();
      const opening = new Client({
        connectionString,
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        keepAlive: true,
        keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
        application_name: 'starloom',
      });
      latest = opening;
      // The query that is under way fails too, and reports it.
      opening.on('error', () => {});
      await opening.connect();
      return opening;
    });
    await client.query(
      `begin isolation level ${mode === 'read only' ? 'repeatable read' : 'read committed'} ${mode}; ${SETTINGS}`,
    );
    await tryStatement(client, WATCH_CLIENT);
    await prepare?.(client);
    backend = (await client.query('select pg_backend_pid() as id')).rows[0]?.id;
    const result = await work(client);
    signal?.throwIfAborted();
    await client.query('commit');
    return result;
  } catch (error) {
    signal?.throwIfAborted();
    throw explain(error, subject);
  } finally {
    signal?.removeEventListener('abort', stop);
    if (!cancelling) close();
  }
}
