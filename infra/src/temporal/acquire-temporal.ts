import { existsSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, StarloomError } from '@starloom/core';
import { addClaim, countClaims } from './claims.ts';
import { databaseFile } from './database.ts';
import type { Notify } from './download.ts';
import { findTemporal } from './find-temporal.ts';
import { withLock } from './lock.ts';
import { memoryOf } from './program-memory.ts';
import { startServer, stopServer } from './server.ts';
import { isAlive, readRecord, type ServerRecord } from './server-record.ts';
import { startWatchdog, type Watchdog } from './watchdog.ts';

const REVIVE_INTERVAL_MS = 1000;

export interface TemporalServer {
  readonly address: string;
  readonly uiUrl: string | null;
}

export interface TemporalLease extends TemporalServer {
  /** The last of a home's commands to release stops its server. */
  release(): Promise<void>;
}

function describe({ ports }: ServerRecord): TemporalServer {
  return { address: `127.0.0.1:${ports.grpc}`, uiUrl: `http://127.0.0.1:${ports.ui}` };
}

function prepareFolder(home: string): string {
  if (process.platform === 'win32') {
    throw new StarloomError('usage', 'Starloom cannot start Temporal on Windows. Use WSL, or set TEMPORAL_ADDRESS.');
  }
  try {
    mkdirSync(join(home, 'temporal'), { recursive: true });
    return realpathSync(join(home, 'temporal'));
  } catch (cause) {
    throw new StarloomError('usage', `The home ${home} cannot be written (${messageOf(cause)}). Give another --home.`);
  }
}

/** Call it under the lock. */
async function joinOrStart(folder: string, watchdog: Watchdog, notify: Notify, inUse: boolean): Promise<ServerRecord> {
  const last = readRecord(folder);
  if (last !== null) {
    watchdog.watch(last.pid);
    if (inUse && last.ready && isAlive(last)) return last;
    // An orphan is ended rather than adopted, since a dead command's watchdog may be about to end it.
    await stopServer(last);
  }
  const program = await findTemporal(notify);
  return startServer({
    program,
    memory: memoryOf(program),
    folder,
    ports: inUse ? (last?.ports ?? null) : null,
    onSpawn: (server) => watchdog.watch(server.pid),
  });
}

/** Joins the home's server, or starts it. If it dies while in use, it is started again at the same address. */
export async function acquireTemporal(home: string, { notify }: { readonly notify: Notify }): Promise<TemporalLease> {
  const folder = prepareFolder(home);
  const [lock, users] = [join(folder, 'lock'), join(folder, 'users')];

  async function leave(claim: string, watchdog: Watchdog, known: ServerRecord | null): Promise<void> {
    rmSync(claim, { force: true });
    const last = readRecord(folder) ?? known;
    if (last !== null && countClaims(users) === 0) await stopServer(last);
    await watchdog.dismiss();
  }

  let { claim, watchdog, server } = await withLock(lock, async () => {
    const claim = addClaim(users);
    const watchdog = startWatchdog(claim, databaseFile(folder));
    try {
      return { claim, watchdog, server: await joinOrStart(folder, watchdog, notify, countClaims(users) > 1) };
    } catch (error) {
      await leave(claim, watchdog, null);
      throw error;
    }
  });

  let reviving: Promise<void> | null = null;
  const revival = setInterval(() => {
    if (reviving !== null || isAlive(server) || !existsSync(claim)) return;
    notify('The Temporal server stopped. Starting it again.');
    reviving = withLock(lock, async () => {
      server = await joinOrStart(folder, watchdog, notify, true);
      reviving = null;
    }).catch((error) => notify(messageOf(error)));
  }, REVIVE_INTERVAL_MS).unref();

  async function release(): Promise<void> {
    clearInterval(revival);
    await reviving;
    // Without the lock if the home was deleted, since taking it would bring the folder back.
    if (!existsSync(lock)) return leave(claim, watchdog, server);
    await withLock(lock, () => leave(claim, watchdog, server));
  }

  let released: Promise<void> | undefined;
  return { ...describe(server), release: () => (released ??= release()) };
}

/** The home's server, if a command is keeping it up. It may stop at any moment: `acquireTemporal` holds it. */
export async function runningTemporal(home: string): Promise<TemporalServer | null> {
  const folder = join(home, 'temporal');
  const server = existsSync(folder) ? readRecord(realpathSync(folder)) : null;
  return server?.ready && isAlive(server) ? describe(server) : null;
}
