import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chmodSync, chownSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { findOnPath } from '../find-on-path.ts';
import { freePort } from '../ports.ts';
import { makeCertificate } from './certificate.ts';
import { requireService } from './require-service.ts';

const run = promisify(execFile);
const PROGRAMS = ['initdb', 'postgres', 'createdb'];

export interface PostgresServer {
  readonly certificatePath: string | null;
  /** Makes an empty database, and returns its `postgres://` URL. The server lets in any password. */
  createDatabase(): Promise<string>;
  stop(): Promise<void>;
}

function findPrograms(): string | null {
  const initdb = findOnPath('initdb');
  const folders = [
    ...(findOnPath('pg_config') ? [execFileSync('pg_config', ['--bindir'], { encoding: 'utf8' }).trim()] : []),
    ...(initdb ? [dirname(initdb)] : []),
  ];
  return folders.find((folder) => PROGRAMS.every((name) => existsSync(join(folder, name)))) ?? null;
}

/** For `describe.runIf`. */
export function hasPostgres(): boolean {
  return requireService('Postgres', findPrograms() !== null, 'apt-get install postgresql');
}

/** Postgres refuses to run as root. */
function serverAccount(): { uid: number; gid: number } | null {
  if (process.getuid?.() !== 0) return null;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** As RDS does, it then refuses any connection without TLS. The role `plain` is the reverse, and gets none with it. */
function requireTls(folder: string, account: { uid: number; gid: number } | null): string {
  const { keyPath, certificatePath } = makeCertificate(folder);
  chmodSync(keyPath, 0o600);
  if (account) chownSync(keyPath, account.uid, account.gid);
  appendFileSync(join(folder, 'postgresql.conf'), 'ssl = on\n');
  writeFileSync(
    join(folder, 'pg_hba.conf'),
    [
      'hostnossl all plain 127.0.0.1/32 trust',
      'hostssl all plain 127.0.0.1/32 reject',
      'hostssl all all 127.0.0.1/32 trust\n',
    ].join('\n'),
  );
  return certificatePath;
}

/** A throwaway server on a free loopback port. */
export async function startPostgres({ requiresTls = false } = {}): Promise<PostgresServer> {
  const programs = findPrograms();
  if (!programs) throw new Error('Postgres is not installed: guard the test with hasPostgres().');
  const folder = mkdtempSync(join(tmpdir(), 'starloom-postgres-'));
  const account = serverAccount();
  if (account) chownSync(folder, account.uid, account.gid);
  const options = { ...account, cwd: folder, env: { ...process.env, LC_ALL: 'C' } };
  await run(join(programs, 'initdb'), ['-D', folder, '-A', 'trust', '-U', 'postgres', '-E', 'UTF8', '-N'], options);

  const certificatePath = requiresTls ? requireTls(folder, account) : null;
  const port = String(await freePort());
  const server = spawn(join(programs, 'postgres'), ['-D', folder, '-h', '127.0.0.1', '-p', port, '-k', '', '-F'], {
    ...options,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(server, 'exit');
  const quit = () => server.kill('SIGQUIT');
  process.once('exit', quit);
  await new Promise<void>((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (chunk) => {
      log = `${log}${chunk}`.slice(-4000);
      if (log.includes('ready to accept connections')) resolve();
    });
    exited.then(() => reject(new Error(`Postgres did not start:\n${log}`)), reject);
  });

  let databases = 0;
  return {
    certificatePath,
    async createDatabase() {
      const name = `starloom_${++databases}`;
      await run(join(programs, 'createdb'), ['-h', '127.0.0.1', '-p', port, '-U', 'postgres', name]);
      return `postgres://postgres@127.0.0.1:${port}/${name}`;
    },
    async stop() {
      process.off('exit', quit);
      quit();
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
