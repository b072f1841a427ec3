// Gives a Postgres URL the meaning that it has to `psql`. Left to itself, the driver encrypts only when told to, never
// falls back, and checks the certificate under `require`, which fails on a server with its own authority, such as RDS.
import { errorCode, messageOf, StarloomError } from '../common/errors.ts';

type Environment = Readonly<Record<string, string | undefined>>;

/** The driver's modes to try for each of libpq's, in order. `no-verify` is the driver's own. */
const ATTEMPTS = new Map([
  ['disable', ['disable']],
  ['allow', ['disable', 'prefer']],
  ['prefer', ['prefer', 'disable']],
  ['no-verify', ['prefer']],
  ['require', ['require']],
  ['verify-ca', ['verify-ca']],
  ['verify-full', ['verify-full']],
]);
const REPLACED = /^(sslmode|sslrootcert|sslcert|sslkey|uselibpqcompat)=/;

/** The URLs to give the driver, in the order in which to try them. */
export function sslAttempts(location: string, env: Environment, exists: (path: string) => boolean): string[] {
  const [, address = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(location) ?? [];
  const given = new URLSearchParams(query);
  if (given.has('ssl') && !given.has('sslmode')) return [location];
  const setting = (name: string) => given.get(name) || env[`PG${name.toUpperCase()}`] || undefined;

  const named = setting('sslrootcert');
  const isSystem = named === 'system';
  // Whoever names an authority, or asks for TLS from the first byte, gets no plain text unasked.
  const usual = isSystem ? 'verify-full' : named || setting('sslnegotiation') === 'direct' ? 'require' : 'prefer';
  const mode = setting('sslmode') ?? usual;
  const attempts = ATTEMPTS.get(mode);
  if (!attempts) {
    const modes = 'disable, allow, prefer, require, verify-ca or verify-full';
    throw new StarloomError('usage', `The sslmode of a Postgres URL, or PGSSLMODE, must be ${modes}.`);
  }
  if (isSystem && mode !== 'verify-full')
    throw new StarloomError('usage', `sslrootcert=system is not safe with sslmode=${mode}. Write verify-full.`);
  const inHome = `${env.HOME}/.postgresql/root.crt`;
  const sslrootcert = isSystem ? env.SSL_CERT_FILE : (named ?? (exists(inHome) ? inHome : undefined));
  if (mode === 'verify-ca' && !sslrootcert)
    throw new StarloomError('usage', 'sslmode=verify-ca needs an authority. Name its file with sslrootcert=FILE.');

  const host = given.get('host') || /\/\/(?:.*@)?([^/:]*)/.exec(address)?.[1] || env.PGHOST || '';
  const isSocket = /^(\/|%2f)/i.test(host);
  const files = { sslrootcert, sslcert: setting('sslcert'), sslkey: setting('sslkey') };
  return (isSocket ? ['disable'] : attempts).map((sslmode) => {
    const own = Object.entries({ uselibpqcompat: 'true', sslmode, ...(sslmode !== 'disable' && files) });
    // Slashes stay, since the driver encodes a URL once more if its password has a bare %.
    const added = own.flatMap(([name, value]) =>
      value ? `${name}=${encodeURIComponent(value).replaceAll('%2F', '/')}` : [],
    );
    return `${address}?${[...query.split('&').filter((pair) => pair && !REPLACED.test(pair)), ...added].join('&')}`;
  });
}

const lacksTls = (error: unknown) => /does not support SSL/.test(messageOf(error));

/** 28000 is a refusal by `pg_hba.conf`, whose rules may differ with encryption. */
const mayDependOnTls = (error: unknown) => errorCode(error) === '28000' || /SSL|TLS/.test(messageOf(error));

/** Connects by the first of `sslAttempts` that the server takes. */
export async function connectByFirst<Attempt, Connection>(
  attempts: readonly Attempt[],
  connect: (attempt: Attempt) => Promise<Connection>,
): Promise<Connection> {
  const errors: unknown[] = [];
  for (const attempt of attempts) {
    try {
      return await connect(attempt);
    } catch (error) {
      if (!mayDependOnTls(error)) throw error;
      errors.push(error);
    }
  }
  throw errors.find((error) => !lacksTls(error)) ?? errors[0];
}
