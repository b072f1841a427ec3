import { systemUser } from '@starloom/client/system-user';
import type { Context, MiddlewareHandler } from 'hono';
import type { WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import type { User } from './people.ts';
import type { AccessPolicy } from './policy.ts';
import { sessionUser, tokenUser } from './session.ts';
import type { TokenCheck } from './tokens.ts';

function isApi(c: Context): boolean {
  return c.req.path.startsWith('/api/');
}

/** Refuses a request addressed to another name (DNS rebinding), or sent by another site's page. */
export function sameSiteOnly(policy: AccessPolicy): MiddlewareHandler {
  return (c, next) => {
    const own = new URL(c.req.url);
    if (!policy.answersTo(own.hostname)) {
      throw new RequestError(
        403,
        `This server does not answer to ${own.hostname}. If it should, add that name to STARLOOM_ALLOWED_HOSTS.`,
      );
    }
    const origin = c.req.header('origin');
    const sender = origin === undefined ? own : URL.parse(origin);
    // A proxy may put the server's inner address in Host, while Origin keeps the public name.
    const viaProxy = sender?.port === '' && policy.publicNames.includes(sender.hostname);
    // An image or a script on another site sends no Origin, but does send this.
    const embedded = isApi(c) && ['cross-site', 'same-site'].includes(c.req.header('sec-fetch-site') ?? '');
    if ((sender?.host !== own.host && !viaProxy) || embedded) {
      throw new RequestError(403, 'The request has the Origin of another site, so it was refused.');
    }
    return next();
  };
}

export function signedInOnly(policy: AccessPolicy, roleOfToken: TokenCheck): MiddlewareHandler<WebEnv> {
  // With no sign-in, only this machine reaches the server, and acts as the user who started it.
  const localUser: User | null = policy.needsSignIn ? null : { role: 'operator', name: systemUser() };

  async function userOf(c: Context<WebEnv>): Promise<User | null> {
    const bearer = /^Bearer +(.+)$/i.exec(c.req.header('authorization') ?? '')?.[1];
    if (!bearer) return sessionUser(c, policy);
    const role = roleOfToken(c, bearer);
    return role && tokenUser(role);
  }

  return async (c, next) => {
    const user = localUser ?? (await userOf(c));
    if (user) {
      c.set('user', user);
      return next();
    }
    if (isApi(c)) {
      c.header('WWW-Authenticate', 'Bearer');
      throw new RequestError(401, 'Sign in, or send the header "Authorization: Bearer TOKEN".');
    }
    const { pathname, search } = new URL(c.req.url);
    return c.redirect(`/sign-in?${new URLSearchParams({ next: pathname + search })}`);
  };
}

export const viewersOnlyRead: MiddlewareHandler<WebEnv> = (c, next) => {
  if (c.var.user.role !== 'operator' && c.req.method !== 'GET' && c.req.method !== 'HEAD') {
    throw new RequestError(
      403,
      'A viewer may only read. To change anything, sign in as an operator or use STARLOOM_TOKEN.',
    );
  }
  return next();
};
