// Tells a Postgres that is away from one that refuses, and puts both into words.
import { errorCode, messageOf, StarloomError } from '@starloom/core';
import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pg from 'pg';

/** SQLSTATEs: a lost connection, a server that is stopping or starting, too many connections, and a session that timed out. */
const AWAY_STATES = /^(08|57P0[1235]|53300|25P03)/;
const NETWORK_CODES = /^(ECONN|ETIMEDOUT|EPIPE|EHOST|ENET|ENOTFOUND|EAI_AGAIN)/;
/** The driver gives these no code. */
const LOST_CONNECTION = /^Connection terminated|is not queryable|timeout (expired|exceeded)/;
const BAD_CERTIFICATE = /CERT|^UNABLE_TO_VERIFY/;

/** A host with several addresses fails with one error for each, and no message of its own. */
const firstOf = (error: unknown): unknown => (error instanceof AggregateError ? error.errors[0] : error);

function isAway(error: unknown): boolean {
  const code = errorCode(error) ?? '';
  if (error instanceof pg.DatabaseError) return AWAY_STATES.test(code) && code !== '08P01';
  return NETWORK_CODES.test(code) || LOST_CONNECTION.test(messageOf(error));
}

export interface Connections {
  connect(): Promise<pg.PoolClient>;
  end(): Promise<void>;
}

/** A pool whose errors name the catalog while its server is away, so that runs wait for it. */
export function namingOutages(pool: Connections, label: string): PostgresPool {
  function explain(given: unknown): never {
    const cause = firstOf(given);
    if (!isAway(cause)) throw given;
    const message = `The catalog ${label} does not answer (${messageOf(cause)}). Check that Postgres is up.`;
    throw new StarloomError('transient', message, { waitsFor: 'the catalog', cause });
  }

  // Kysely knows a connection by its client, so each keeps one wrapper.
  const wrappers = new WeakMap<pg.PoolClient, PostgresPoolClient>();
  return {
    async connect() {
      const client = await pool.connect().catch(explain);
      // The catalog streams nothing, so it never passes the cursor that `query` may also take.
      const query = (text: string, values: unknown[]) => client.query(text, values).catch(explain);
      const wrapper =
        wrappers.get(client) ?? ({ query, release: () => client.release() } as unknown as PostgresPoolClient);
      wrappers.set(client, wrapper);
      return wrapper;
    },
    end: () => pool.end(),
  };
}

function adviceFor(error: unknown): string {
  if (/no encryption|SSL off|(SSL|TLS).* required|insecure/i.test(messageOf(error))) {
    return 'The server requires TLS: end the URL with ?sslmode=verify-full&sslrootcert=FILE, or with ?sslmode=require to leave its certificate unchecked.';
  }
  if (BAD_CERTIFICATE.test(errorCode(error) ?? '')) {
    return "Its certificate is not trusted for this host: name its authority's file in the URL with sslrootcert=FILE, and use the host name that the certificate has.";
  }
  if (/does not support SSL/.test(messageOf(error)))
    return 'Turn on TLS in the server, or leave out sslmode and PGSSLMODE.';
  if (errorCode(error) === 'ENOENT') return 'Check the files that the URL names.';
  return 'Check that Postgres is up, that the database exists, and that the user may create tables in it.';
}

export function cannotOpen(label: string, error: unknown): StarloomError {
  const cause = firstOf(error instanceof StarloomError ? error.cause : error);
  return new StarloomError('usage', `Cannot open the catalog ${label}: ${messageOf(cause)}. ${adviceFor(cause)}`);
}
