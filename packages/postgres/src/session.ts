import { existsSync } from 'node:fs';
import { connectByFirst, errorCode, isStarloomError, messageOf, StarloomError, sslAttempts } from '@starloom/core';
import type { Client } from 'pg';

/** Whatever the server's, the database's or the role's own settings are, values then have one spelling. */
const SETTINGS = `
  set local timezone = 'UTC'; set local datestyle = 'ISO, YMD'; set local intervalstyle = 'iso_8601';
  set local extra_float_digits = 3; set local bytea_output = 'hex'; set local client_encoding = 'UTF8';
  set local standard_conforming_strings = on`;

const CONNECT_TIMEOUT_MS = 30_000;

/** By SQLSTATE: bad values, wrong names or rights, and a refused sign-in would fail again. */
function explain(error: unknown, subject: string): unknown {
  if (isStarloomError(error)) return error;
  const code = errorCode(error) ?? '';
  const type = /^2[23]/.test(code) ? 'data' : /^(42|28|3D|3F|25006|0A)/.test(code) ? 'usage' : 'transient';
  const fix = /^(28|3D)/.test(code) ? ' Check the URL.' : '';
  return new StarloomError(type, `Postgres could not serve ${subject}: ${messageOf(error) || code}.${fix}`);
}

export interface Connection {
  /** A secret, which no message repeats. */
  readonly url: string | undefined;
  /** Names the work in messages. */
  readonly subject: string;
  readonly signal?: AbortSignal;
}

/** Does the work in one transaction, on a connection of its own. */
export async function inTransaction<Result>(
  { url, subject, signal }: Connection,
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
  signal?.addEventListener('abort', close);
  try {
    const client = await connectByFirst(sslAttempts(url, process.env, existsSync), async (connectionString) => {
      close();
      signal?.throwIfAborted();
      const opening = new Client({
        connectionString,
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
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
    const result = await work(client);
    await client.query('commit');
    return result;
  } catch (error) {
    signal?.throwIfAborted();
    throw explain(error, subject);
  } finally {
    signal?.removeEventListener('abort', close);
    close();
  }
}
