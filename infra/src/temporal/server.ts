import { spawn } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, SEARCH_ATTRIBUTES, StarloomError } from '@starloom/core';
import { freePort, isListening } from '../ports.ts';
import { dropBlankDatabase, keepBlankDatabase } from './blank-database.ts';
import { databaseFile, initializedFile, prepareDatabase } from './database.ts';
import { isServing } from './is-serving.ts';
import { startTimeOf } from './processes.ts';
import { lacksFlag, noteLackOfFlag } from './program-memory.ts';
import { isAlive, type Ports, type ServerRecord, writeRecord } from './server-record.ts';

const START_TIMEOUT_MS = 90_000;
const STOP_TIMEOUT_MS = 10_000;
const START_ATTEMPTS = 4;
/** The first may be spent on a flag that the program lacks. */
const COPY_ATTEMPTS = 2;
const NO_NEWS_FLAG = '--ui-disable-news-fetch';

const logFile = (folder: string): string => join(folder, 'server.log');

function serverArguments(folder: string, ports: Ports): string[] {
  return [
    ['server', 'start-dev', '--ip', '127.0.0.1', '--port', String(ports.grpc), '--ui-port', String(ports.ui)],
    ['--db-filename', databaseFile(folder)],
    ['--sqlite-pragma', 'journal_mode=WAL', '--sqlite-pragma', 'synchronous=NORMAL'],
    ['--dynamic-config-value', 'history.transferProcessorMaxPollRPS=2000'],
    ['--dynamic-config-value', 'system.enableActivityEagerExecution=true'],
    // One process serves every queue, so splitting each in four only adds work.
    ['--dynamic-config-value', 'matching.numTaskqueueReadPartitions=1'],
    ['--dynamic-config-value', 'matching.numTaskqueueWritePartitions=1'],
    ['--search-attribute', `${SEARCH_ATTRIBUTES.assets}=KeywordList`],
    ['--search-attribute', `${SEARCH_ATTRIBUTES.trigger}=Keyword`],
  ].flat();
}

export interface ServerRequest {
  readonly program: string;
  /** The folder that `memoryOf` gives for the program. */
  readonly memory: string;
  readonly folder: string;
  /** Given when other commands still expect the server there. */
  readonly ports: Ports | null;
  readonly onSpawn: (server: ServerRecord) => void;
}

function spawnServer({ program, folder, onSpawn }: ServerRequest, ports: Ports, flags: string[]): ServerRecord {
  const log = openSync(logFile(folder), 'w');
  // The CLI reads its flags from TEMPORAL_* variables too, and those are meant for clients.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_')));
  // The shell becomes the server only once its pid is on disk, so there is never a server that nobody knows of.
  const command = ['-c', 'read -r _ && exec "$@"', 'sh', program, ...serverArguments(folder, ports), ...flags];
  const child = spawn('/bin/sh', command, { cwd: folder, env, detached: true, stdio: ['pipe', log, log] });
  closeSync(log);
  child.on('error', () => {}).unref();
  child.stdin?.on('error', () => {});
  try {
    if (child.pid === undefined) throw new StarloomError('resource', 'The system refused to start a process.');
    const server = { pid: child.pid, startTime: startTimeOf(child.pid) ?? 'unknown', ports, ready: false };
    writeRecord(folder, server);
    onSpawn(server);
    child.stdin?.write('\n');
    return server;
  } finally {
    child.stdin?.end();
  }
}

/**
 * The server names its address only after its namespace and search attributes are usable. A database that has them can be
 * used as soon as it answers, which is a second sooner with some versions. Its port opens before that, while it is "not healthy yet".
 */
async function becomesReady(folder: string, server: ServerRecord, isInitialized: boolean): Promise<boolean> {
  for (const deadline = Date.now() + START_TIMEOUT_MS; isAlive(server) && Date.now() < deadline; await sleep(5)) {
    if (/^(Temporal )?Server: /m.test(readFileSync(logFile(folder), 'utf8'))) return true;
    if (isInitialized && (await isListening(server.ports.ui)) && (await isServing(server.ports.grpc))) return true;
  }
  return false;
}

function adviceFor(folder: string, log: string): string {
  if (/address already in use|can't set .* port/i.test(log)) {
    return "Another program holds its port. Stop that program, or end this home's other commands so that a free port is chosen.";
  }
  const elsewhere = 'put another version of the Temporal CLI on PATH, or set TEMPORAL_ADDRESS to a running server.';
  // Until a first start has succeeded each attempt has a new database, so deleting it would change nothing.
  if (!existsSync(initializedFile(folder))) return `Try again, ${elsewhere}`;
  return (
    `If its database is damaged or from another version, delete ${folder}: ` +
    `published tables and run history are kept elsewhere. Otherwise ${elsewhere}`
  );
}

/** A panic is followed by its stack, whose lines may name errors too. */
function causeIn(log: string): string {
  const lines = log.split('\n');
  const cause =
    lines.find((line) => /^(panic|fatal error):/.test(line)) ?? lines.findLast((line) => /error/i.test(line));
  return (cause ?? lines.at(-1))?.slice(0, 400) || 'it gave no reason';
}

/** A server that dies while starting is started again, since it can lose a race for a port or within itself. */
export async function startServer(request: ServerRequest): Promise<ServerRecord> {
  const { folder, program, memory } = request;
  let flags = lacksFlag(memory, NO_NEWS_FLAG) ? [] : [NO_NEWS_FLAG];
  for (let attempt = 1; ; attempt++) {
    const origin = prepareDatabase(folder, memory, attempt <= COPY_ATTEMPTS);
    const server = spawnServer(request, request.ports ?? { grpc: await freePort(), ui: await freePort() }, flags);
    if (await becomesReady(folder, server, origin !== 'none')) {
      if (origin === 'none') keepBlankDatabase(memory, databaseFile(folder), server);
      writeFileSync(initializedFile(folder), '');
      writeRecord(folder, { ...server, ready: true });
      return { ...server, ready: true };
    }
    const hangs = isAlive(server);
    await stopServer(server);
    if (origin === 'copied' && attempt === COPY_ATTEMPTS) dropBlankDatabase(memory);
    const log = readFileSync(logFile(folder), 'utf8').trim();
    // An older CLI on PATH lacks this flag.
    if (flags.length > 0 && log.includes(`unknown flag: ${NO_NEWS_FLAG}`)) {
      flags = [];
      noteLackOfFlag(memory, NO_NEWS_FLAG);
    } else if (hangs || attempt >= START_ATTEMPTS) {
      const limit = hangs ? `within ${START_TIMEOUT_MS / 1000} s` : `in ${attempt} attempts`;
      throw new StarloomError(
        'usage',
        `The Temporal server (${program}) did not start ${limit}: ${causeIn(log)}\n` +
          `Its log is ${logFile(folder)}. ${adviceFor(folder, log)}`,
      );
    }
  }
}

/** A hard stop: it saves a second, and SQLite's write-ahead log keeps all that the server had acknowledged. */
export async function stopServer(server: ServerRecord): Promise<void> {
  if (!isAlive(server)) return;
  try {
    process.kill(-server.pid, 'SIGKILL');
  } catch (error) {
    if (errorCode(error) !== 'ESRCH') throw error;
  }
  for (const deadline = Date.now() + STOP_TIMEOUT_MS; isAlive(server) && Date.now() < deadline; ) await sleep(2);
}
