import type { DuckDBConnection } from '@duckdb/node-api';
import type { Database, Row, Sql } from '@starloom/core';
import { exactRows } from './exact-rows.ts';
import type { HelperThreads } from './helper-threads.ts';

const INTERRUPT_EVERY_MS = 50;

export interface Session extends Database {
  /** Like `all`, but a decimal is a string, and JSON is its value. */
  allExactly(query: Sql): Promise<Row[]>;
  /** Interrupts whatever is still running, and closes once that has stopped. */
  close(): Promise<void>;
}

/** The same connection, but each call on it is tracked. A pipeline's code may use it directly. */
function tracked(connection: DuckDBConnection, track: (call: Promise<unknown>) => unknown): DuckDBConnection {
  return new Proxy(connection, {
    get(target, name) {
      const member: unknown = Reflect.get(target, name);
      if (typeof member !== 'function' || name === 'constructor') return member;
      return (...args: unknown[]) => {
        const result: unknown = member.apply(target, args);
        return result instanceof Promise ? track(result) : result;
      };
    },
  });
}

/** A connection whose queries are interrupted, and throw the signal's reason, once it aborts. */
export function createSession(bare: DuckDBConnection, helpers: HelperThreads, signal?: AbortSignal): Session {
  const running = new Set<Promise<unknown>>();
  let interrupting: NodeJS.Timeout | undefined;
  // DuckDB forgets an interrupt that arrives between two queries, so keep asking.
  const interrupt = () => {
    bare.interrupt();
    interrupting ??= setInterval(() => bare.interrupt(), INTERRUPT_EVERY_MS).unref();
  };
  signal?.addEventListener('abort', interrupt, { once: true });

  /** Keeps a call in `running` until it settles. */
  function track<Result>(call: Promise<Result>, statement?: Sql): Promise<Result> {
    const settled: Promise<unknown> = Promise.allSettled([call]).then(() => running.delete(settled));
    running.add(settled);
    helpers.watch(call, statement);
    return call;
  }

  async function guarded<Result>(statement: Sql, send: (text: string) => Promise<Result>): Promise<Result> {
    try {
      signal?.throwIfAborted();
      const start = () => send(statement.text);
      return await track(helpers.resizing?.then(start) ?? start(), statement);
    } catch (error) {
      signal?.throwIfAborted();
      throw error;
    }
  }

  return {
    connection: tracked(bare, track),
    run: (statement: Sql) => guarded(statement, async (text) => void (await bare.run(text))),
    all: (query: Sql): Promise<Row[]> =>
      guarded(query, async (text) => (await bare.runAndReadAll(text)).getRowObjectsJS()),
    allExactly: (query: Sql) => guarded(query, async (text) => exactRows(await bare.runAndReadAll(text))),
    async close() {
      signal?.removeEventListener('abort', interrupt);
      // Closing under a query deadlocks its thread, and the process can then never exit.
      while (running.size > 0) {
        interrupt();
        await Promise.all(running);
      }
      clearInterval(interrupting);
      bare.closeSync();
    },
  };
}
