import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import * as z from 'zod';
import { findOnPath } from '../find-on-path.ts';
import { freePort } from '../ports.ts';
import { requireService } from './require-service.ts';

const PROGRAM = fileURLToPath(new URL('snowflake_emulator.py', import.meta.url));
const LOGIN_PATH = '/session/v1/login-request';
const LOGOUT_PATH = '/session?delete=true';
const SESSION_GONE = { success: false, code: '390111', message: 'The session was closed.', data: null };

export interface SnowflakeEmulator {
  /** The variables that point a process at the emulator, and at nothing of the user's own. */
  readonly env: Readonly<Record<string, string>>;
  /** What drivers have sent in open sessions, in order. */
  readonly statements: string[];
  readonly logins: unknown[];
  /** Sees each statement first, and '' for a sign-in. It may hold it up, or give Snowflake's answer to it. */
  intercept: ((statement: string) => Promise<object | undefined> | object | undefined) | null;
  /** From a session of its own. Values come as text. */
  query(statement: string): Promise<(string | null)[][]>;
  /** Rolls back what dead clients left open, as Snowflake does after five minutes. */
  endSessions(): Promise<void>;
  stop(): Promise<void>;
}

const loginSchema = z.object({ data: z.object({ token: z.string() }) });
const rowsSchema = z.object({ data: z.object({ rowset: z.array(z.array(z.string().nullable())) }) });

/** For `describe.runIf`. */
export function hasSnowflakeEmulator(): boolean {
  const install = "pip install 'fakesnow[server]==0.12.1' 'snowflake-connector-python<5'";
  return requireService('fakesnow', findOnPath('fakesnow') !== null, install);
}

/** fakesnow on a free loopback port, behind a proxy that lets a test watch and disturb the real driver. */
export async function startSnowflakeEmulator(): Promise<SnowflakeEmulator> {
  const folder = mkdtempSync(join(tmpdir(), 'starloom-snowflake-'));
  const port = await freePort();
  const python = findOnPath('python3', dirname(realpathSync(findOnPath('fakesnow') ?? ''))) ?? 'python3';
  const server = spawn(python, [PROGRAM, String(port)], { env: { ...process.env, TMPDIR: folder }, stdio: 'ignore' });
  const exited = once(server, 'exit');
  const kill = () => server.kill('SIGKILL');
  process.once('exit', kill);

  const post = (path: string, body: string, authorization = '') =>
    fetch(`http://127.0.0.1:${port}${path}`, { method: 'POST', body, headers: { authorization } });
  const execute = (sqlText: string, authorization: string) =>
    post('/queries/v1/query-request', JSON.stringify({ sqlText }), authorization);
  const signIn = () => post(LOGIN_PATH, '{"data":{"SESSION_PARAMETERS":{}}}').catch(() => null);
  let login = await signIn();
  for (; login === null; login = await signIn()) {
    if (server.exitCode !== null) throw new Error(`${python} ${PROGRAM} exited with code ${server.exitCode}.`);
    await setTimeout(100);
  }
  const own = `Snowflake Token="${loginSchema.parse(await login.json()).data.token}"`;

  const sessions = new Set<string>();
  const closedSessions = new Set<string | undefined>();
  async function forward(request: IncomingMessage): Promise<Response> {
    const [path, body, authorization] = [request.url ?? '', await text(request), request.headers.authorization];
    // Seconds after it closes a session, the driver sends again any request that was still unanswered.
    if (closedSessions.has(authorization)) return Response.json(SESSION_GONE);
    if (path.startsWith(LOGOUT_PATH)) closedSessions.add(authorization);
    const statement = path.includes('query-request')
      ? z.object({ sqlText: z.string() }).parse(JSON.parse(body)).sqlText
      : '';
    if (path.startsWith(LOGIN_PATH)) emulator.logins.push(JSON.parse(body).data);
    if (statement) emulator.statements.push(statement);
    if (authorization) sessions.add(authorization);
    const answer = statement || path.startsWith(LOGIN_PATH) ? await emulator.intercept?.(statement) : undefined;
    return answer ? Response.json(answer) : post(path, body, authorization);
  }
  const proxy = createServer(async (request, response) => {
    const answer = await forward(request).catch(() => new Response(null, { status: 502 }));
    response.writeHead(answer.status, { 'Content-Type': 'application/json' }).end(await answer.text());
  });
  const proxyPort = await freePort();
  await once(proxy.listen(proxyPort, '127.0.0.1'), 'listening');

  const usersOwn = Object.keys(process.env).filter((name) => name.startsWith('SNOWFLAKE_'));
  const emulator: SnowflakeEmulator = {
    env: {
      ...Object.fromEntries(usersOwn.map((name) => [name, ''])),
      SNOWFLAKE_DISABLE_PLATFORM_DETECTION: 'true',
      SNOWFLAKE_ACCESS_URL: `http://127.0.0.1:${proxyPort}`,
      SNOWFLAKE_ACCOUNT: 'emulator',
      SNOWFLAKE_USER: 'tester',
      SNOWFLAKE_PASSWORD: 'not-a-real-password',
      SNOWFLAKE_DATABASE: 'lake',
    },
    statements: [],
    logins: [],
    intercept: null,
    async query(statement) {
      const answer = await (await execute(statement, own)).text();
      const parsed = rowsSchema.safeParse(JSON.parse(answer));
      if (!parsed.success) throw new Error(`${statement} failed: ${answer}`);
      return parsed.data.data.rowset;
    },
    async endSessions() {
      for (const session of sessions) await execute('ROLLBACK', session);
      sessions.clear();
    },
    async stop() {
      proxy.close().closeAllConnections();
      process.off('exit', kill);
      kill();
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
  return emulator;
}
