import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { StarloomError } from '@starloom/core';
import { listedPeople, type People, type Role } from './people.ts';

export interface OidcSettings {
  readonly issuer: URL;
  readonly clientId: string;
  readonly clientSecret: string | undefined;
  readonly people: People;
}

export interface AccessPolicy {
  readonly needsSignIn: boolean;
  readonly oidc: OidcSettings | null;
  readonly tokens: readonly { readonly role: Role; readonly token: string }[];
  /** Names that a proxy serves this server under. */
  readonly publicNames: readonly string[];
  /** Whether a request's Host, without its port, is one of this server's. */
  answersTo(name: string): boolean;
}

/** Takes an IPv6 address with or without its brackets. */
function bare(host: string): string {
  return host.replace(/^\[|\]$/g, '').toLowerCase();
}

function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

function publicName(entry: string): string {
  const url = URL.parse(entry.includes('://') ? entry : `http://${entry}`);
  if (url && !entry.includes('*')) return url.hostname;
  throw new StarloomError(
    'usage',
    `STARLOOM_ALLOWED_HOSTS has "${entry}", which is not a host name. List whole names, such as starloom.example.com, with commas between.`,
  );
}

function oidcSettings(env: NodeJS.ProcessEnv): OidcSettings | null {
  const [address, clientId, clientSecret] = ['ISSUER', 'CLIENT_ID', 'CLIENT_SECRET'].map(
    (name) => env[`STARLOOM_OIDC_${name}`]?.trim() || undefined,
  );
  const people = listedPeople(env);
  if (!address && !clientId && !clientSecret && !people) return null;
  if (!address || !clientId || !people) {
    const missing = !address
      ? 'STARLOOM_OIDC_ISSUER'
      : !clientId
        ? 'STARLOOM_OIDC_CLIENT_ID'
        : 'STARLOOM_OPERATORS or STARLOOM_VIEWERS';
    throw new StarloomError('usage', `Sign-in through a provider is only partly set up. Set ${missing} too.`);
  }
  const issuer = URL.parse(address);
  if (issuer?.protocol === 'https:' || (issuer?.protocol === 'http:' && isLoopback(bare(issuer.hostname)))) {
    return { issuer, clientId, clientSecret, people };
  }
  throw new StarloomError(
    'usage',
    'STARLOOM_OIDC_ISSUER must be an https:// address, such as https://accounts.google.com.',
  );
}

/** Throws a usage error rather than let a server start open to the network. */
export function accessPolicy(host: string, env: NodeJS.ProcessEnv): AccessPolicy {
  const operator = env.STARLOOM_TOKEN?.trim();
  const viewer = env.STARLOOM_VIEWER_TOKEN?.trim();
  const listed = (env.STARLOOM_ALLOWED_HOSTS ?? '').split(',').map((entry) => entry.trim());
  const publicNames = listed.filter(Boolean).map(publicName);

  const oidc = oidcSettings(env);
  const needsSignIn = Boolean(operator || oidc);

  const needsToken =
    (!isLoopback(bare(host)) && `--host ${host} lets other machines reach the UI`) ||
    (publicNames.length > 0 && 'STARLOOM_ALLOWED_HOSTS lets other machines reach the UI') ||
    (viewer && 'STARLOOM_VIEWER_TOKEN turns on sign-in');
  if (needsToken && !needsSignIn) {
    throw new StarloomError(
      'usage',
      `${needsToken}, so STARLOOM_TOKEN must be set, or STARLOOM_OIDC_ISSUER. Give the token a long random secret, such as the output of: openssl rand -hex 32`,
    );
  }
  if (viewer && viewer === operator) {
    throw new StarloomError('usage', 'STARLOOM_VIEWER_TOKEN is the same as STARLOOM_TOKEN. Give viewers another.');
  }

  const ownNames = [bare(host), bare(hostname()), ...publicNames];
  return {
    needsSignIn,
    oidc,
    tokens: [
      ...(operator ? [{ role: 'operator', token: operator } as const] : []),
      ...(viewer ? [{ role: 'viewer', token: viewer } as const] : []),
    ],
    publicNames,
    // Another site can point its own name at this address; it cannot take an address, or our name, for itself.
    answersTo: (name) => isLoopback(bare(name)) || (needsSignIn && (isIP(bare(name)) !== 0 || ownNames.includes(name))),
  };
}
