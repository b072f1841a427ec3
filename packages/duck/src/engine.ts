import { availableParallelism } from 'node:os';
import { HelperThreads } from './helper-threads.ts';
import { createSession, type Session } from './session.ts';

export interface EngineSettings {
  readonly memoryBytes?: number;
  readonly threads?: number;
  /** Where work that exceeds the memory spills. No other engine may use it. */
  readonly spillDirectory?: string;
}

/** One in-memory DuckDB, whose memory and threads all its sessions share. */
export interface Engine {
  readonly threads: number;
  connect(signal?: AbortSignal): Promise<Session>;
  /**
   * Sessions that connect meanwhile sort and join on disk from the start. Left to itself, a sort can no longer go to the
   * disk once any of its inputs has ended, such as the small side of a union.
   */
  withEarlySpilling<Result>(work: () => Promise<Result>): Promise<Result>;
  /** A query needs memory for each of its threads before it can spill. This slows every session, so call it when they are idle. */
  withOneThread<Result>(work: () => Promise<Result>): Promise<Result>;
  close(): void;
}

export async function openEngine(settings: EngineSettings = {}): Promise<Engine> {
  const { memoryBytes, threads = availableParallelism(), spillDirectory } = settings;
  const limit = memoryBytes ? `${Math.floor(memoryBytes)}B` : undefined;
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    // Published files are replaced under the same name, and the operating system caches them anyway.
    enable_external_file_cache: 'false',
    // It pushes a join's keys below a `distinct on`, which then picks other rows.
    disabled_optimizers: 'join_filter_pushdown',
    threads: String(threads),
    // Statements are planned for all the threads, but those that send them count as these. `HelperThreads` adds the rest.
    external_threads: String(threads),
    temp_directory: spillDirectory ?? '',
    ...(limit && { memory_limit: limit, allocator_flush_threshold: limit }),
  });
  let [connecting, isClosed] = [0, false];
  // Closing the instance while a connection is being made crashes the process.
  function closeIfIdle(): void {
    if (isClosed && connecting === 0) instance.closeSync();
  }
  async function connect() {
    if (isClosed) throw new Error('DuckDB is closed.');
    connecting++;
    return instance.connect().finally(() => {
      connecting--;
      closeIfIdle();
    });
  }
  async function configure(statement: string): Promise<void> {
    const connection = await connect();
    await connection.run(statement).finally(() => connection.closeSync());
  }
  await configure("set global TimeZone = 'UTC'; set global Calendar = 'gregorian'");
  let [earlySpillers, usable, resized] = [0, threads, Promise.resolve()];
  /** One change at a time, since DuckDB refuses to have more external threads than threads. */
  function resize(statement: () => string): Promise<void> {
    const change = () => configure(statement());
    resized = resized.then(change, change);
    return resized;
  }
  const helpers = new HelperThreads(threads, (count) =>
    resize(() => `set external_threads = ${Math.max(1, usable - count)}`),
  );
  function useThreads(count: number): Promise<void> {
    return resize(() => {
      usable = count;
      return `set external_threads = 1; set threads = ${count}; set external_threads = ${count}`;
    });
  }
  return {
    threads,
    async connect(signal) {
      const connection = await connect();
      if (earlySpillers > 0) await connection.run('set debug_force_external = true');
      return createSession(connection, helpers, signal);
    },
    async withEarlySpilling(work) {
      earlySpillers++;
      try {
        return await work();
      } finally {
        earlySpillers--;
      }
    },
    async withOneThread(work) {
      await useThreads(1);
      try {
        return await work();
      } finally {
        await useThreads(threads);
      }
    },
    close() {
      isClosed = true;
      closeIfIdle();
    },
  };
}

/** A DuckDB and a session for one piece of work. */
export async function withEngine<Result>(
  { signal, ...settings }: EngineSettings & { readonly signal?: AbortSignal | undefined },
  work: (db: Session, engine: Engine) => Promise<Result>,
): Promise<Result> {
  const engine = await openEngine(settings);
  try {
    const db = await engine.connect(signal);
    return await work(db, engine).finally(() => db.close());
  } finally {
    engine.close();
  }
}
