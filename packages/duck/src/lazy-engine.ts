import { type Engine, type EngineSettings, openEngine } from './engine.ts';
import type { Session } from './session.ts';

/** A session that connects at its first statement. */
function lazySession(connect: () => Promise<Session>): Session {
  let connecting: Promise<Session> | undefined;
  let connected: Session | undefined;
  async function session(): Promise<Session> {
    connecting ??= connect();
    connected = await connecting;
    return connected;
  }
  return {
    run: async (statement) => (await session()).run(statement),
    all: async (query) => (await session()).all(query),
    allExactly: async (query) => (await session()).allExactly(query),
    get connection() {
      if (connected) return connected.connection;
      throw new Error('DuckDB is not open until a statement has been run.');
    },
    close: async () => (await connecting?.catch(() => undefined))?.close(),
  };
}

/** Loads DuckDB at the first statement, or when `open` is called, so that work which needs none never waits for it. */
export function lazyEngine(
  settings: EngineSettings & { readonly threads: number },
): Engine & { open(): Promise<Engine> } {
  let opening: Promise<Engine> | undefined;
  let opened: Engine | undefined;
  async function open(): Promise<Engine> {
    opening ??= openEngine(settings);
    opened = await opening;
    return opened;
  }
  return {
    threads: settings.threads,
    open,
    connect: async (signal) => opened?.connect(signal) ?? lazySession(async () => (await open()).connect(signal)),
    withEarlySpilling: async (work) => (await open()).withEarlySpilling(work),
    withOneThread: async (work) => (await open()).withOneThread(work),
    close: () => opened?.close(),
  };
}
