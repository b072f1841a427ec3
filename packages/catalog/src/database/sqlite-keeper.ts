// SQLite learns who else uses a file from POSIX locks, and a process loses its locks on a file when it closes any
// descriptor of it. So once a pipeline's code has read the catalog's files, as a backup of the project's folder does,
// the next command believes itself alone. It empties the shared index, which kills the worker with SIGBUS, or deletes
// the write-ahead log, which loses the worker's later writes. A process that runs no such code keeps the locks held.
import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';

// Its input ends when its parent does, however that happens.
const SCRIPT = `
const [, library, path] = process.argv;
globalThis.catalog = new (require(library))(path);
catalog.exec('pragma busy_timeout = 60000; select count(*) from sqlite_master');
process.stdin.resume().on('close', () => process.kill(process.pid, 'SIGKILL'));
console.log('open');`;

export interface Keeper {
  /** Also resolves if the process fails, since the catalog works without it. */
  readonly ready: Promise<void>;
  stop(): Promise<void>;
}

/** Starts a process that keeps a SQLite file open, and does nothing else. */
export function startKeeper(path: string): Keeper {
  const child = spawn(process.execPath, ['-e', SCRIPT, createRequire(import.meta.url).resolve('libsql'), path], {
    env: { ...process.env, NODE_OPTIONS: '' },
    // Ctrl-C must not reach it while its parent is still ending a run.
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const ended = new Promise((resolve) => child.on('exit', resolve).on('error', resolve));
  const opened = new Promise((resolve) => child.stdout?.once('data', resolve));
  return {
    ready: Promise.race([opened, ended]).then(() => {}),
    async stop() {
      child.kill('SIGKILL');
      await ended;
    },
  };
}
