import { setTimeout } from 'node:timers/promises';
import { type ErrorType, errorCode, messageOf, StarloomError } from '@starloom/core';
import type { ConnectionOptions, RowStatement } from 'snowflake-sdk';
import * as z from 'zod';

const CLOSE_TIMEOUT_MS = 5000;

export interface Session {
  /** Column names come in lower case, whichever case the account gives them. */
  run(statement: string, binds?: readonly string[]): Promise<unknown[]>;
  /** Rolls back what was not committed. It never throws, and soon gives up on a server that does not answer. */
  close(): Promise<void>;
}

const driverErrorSchema = z.object({ name: z.string(), code: z.coerce.string(), sqlState: z.string().catch('') });

function errorType(error: unknown): ErrorType {
  const { name = '', code = '', sqlState = '' } = driverErrorSchema.safeParse(error).data ?? {};
  if (name.endsWith('ParameterError')) return 'usage';
  // Two workers both created an object, or the session expired.
  if (name !== 'OperationFailedError' || sqlState === '42710' || /^39011[124]$/.test(code)) return 'transient';
  // To retry a refused sign-in would lock the user out. 57P03 is "no warehouse".
  if (/^39\d{4}$/.test(code) || /^(02|0A|28|42|57P03)/.test(sqlState)) return 'usage';
  return /^2[23]/.test(sqlState) ? 'data' : 'transient';
}

/** Without its cause, since the driver's error holds the request and so the credentials. */
function explain(error: unknown, action: string): StarloomError {
  return new StarloomError(errorType(error), `${action} failed in Snowflake: ${messageOf(error)}`);
}

function withLowerCaseNames(row: object): object {
  return Object.fromEntries(Object.entries(row).map(([name, value]) => [name.toLowerCase(), value]));
}

/** The driver is optional, since Yarn 1 on Node 20 refuses the packages that it depends on. */
function explainMissingDriver(error: unknown): never {
  if (!errorCode(error)?.endsWith('MODULE_NOT_FOUND')) throw error;
  throw new StarloomError(
    'usage',
    `Snowflake's driver is not installed in full (${messageOf(error).split('\n')[0]}). Install again with optional dependencies; with Yarn 1 on Node 20, run \`yarn install --ignore-engines --force\`.`,
  );
}

async function importDriver() {
  // Or the driver asks every cloud's metadata address where it is running, as it is imported.
  process.env.SNOWFLAKE_DISABLE_PLATFORM_DETECTION ??= 'true';
  const { default: driver } = await import('snowflake-sdk').catch(explainMissingDriver);
  // Or it writes snowflake.log in the working folder.
  driver.configure({ logLevel: 'OFF' });
  return driver;
}

/** Settles with the work, or with the signal's reason as soon as it aborts. */
function unlessAborted<Result>(signal: AbortSignal, start: () => Promise<Result>): Promise<Result> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    signal.addEventListener('abort', abort);
    start()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort));
  });
}

export async function openSession(options: ConnectionOptions, signal: AbortSignal): Promise<Session> {
  const driver = await importDriver();
  const connection = await unlessAborted(signal, async () => {
    try {
      const opening = driver.createConnection(options);
      await new Promise((resolve, reject) => {
        opening.connectAsync((error) => (error ? reject(error) : resolve(null))).catch(reject);
      });
      return opening;
    } catch (error) {
      throw explain(error, 'Signing in');
    }
  });

  let running: RowStatement | undefined;
  const execute = (sqlText: string, binds?: readonly string[]) =>
    new Promise<unknown[]>((resolve, reject) => {
      running = connection.execute({
        sqlText,
        binds,
        complete(error, _, rows) {
          running = undefined;
          if (error) reject(explain(error, /^[A-Z]+( [A-Z]+\b)*/.exec(sqlText)?.[0] ?? 'A statement'));
          else resolve((rows ?? []).map(withLowerCaseNames));
        },
      });
    });

  async function close(): Promise<void> {
    if (running) await new Promise((resolve) => running?.cancel(resolve));
    await execute('ROLLBACK').catch(() => {});
    await new Promise((resolve) => connection.destroy(resolve));
  }

  return {
    run: (statement, binds) => unlessAborted(signal, () => execute(statement, binds)),
    close: () => Promise.race([close().catch(() => {}), setTimeout(CLOSE_TIMEOUT_MS, undefined, { ref: false })]),
  };
}
