import { createHmac, randomBytes } from 'node:crypto';
import type { SessionHolder } from '@starloom/catalog';
import type { Context } from 'hono';
import { deleteCookie, getCookie, setCookie } from 'hono/cookie';
import type { WebEnv } from '../context.ts';
import type { Role, User } from './people.ts';
import type { AccessPolicy } from './policy.ts';

/** A person's is short, since the provider is asked about them only at sign-in. */
const SESSION_SECONDS = { token: 30 * 24 * 3600, person: 12 * 3600 };

export function tokenUser(role: Role): User {
  return { role, name: `${role} token` };
}

/** Browsers share cookies between ports, and two servers on one machine must not sign each other out. */
export function cookieName(c: Context, purpose: 'session' | 'sign_in'): string {
  return `starloom_${purpose}${new URL(c.req.url).port}`;
}

export function cookieSettings(origin: string | undefined, maxAge: number) {
  // Strict would drop the cookie when someone follows the link in an alert, or comes back from the provider.
  return { httpOnly: true, sameSite: 'Lax', secure: origin?.startsWith('https:') ?? false, maxAge } as const;
}

/** Only the browser has `secret`, so what the catalog keeps reveals neither a cookie nor a token. */
const keyed = (secret: string, text: string) => createHmac('sha256', secret).update(text).digest('hex');
const sessionId = (secret: string) => keyed(secret, 'session');

/** `origin` is the one that the browser sees, which behind a proxy is not the request's. */
export async function startSession(
  c: Context<WebEnv>,
  origin: string | undefined,
  shown: { readonly token: string } | Extract<SessionHolder, { kind: 'person' }>,
): Promise<void> {
  await forgetSession(c);
  const secret = randomBytes(32).toString('base64url');
  const holder: SessionHolder = 'token' in shown ? { kind: 'token', proof: keyed(secret, shown.token) } : shown;
  const seconds = SESSION_SECONDS[holder.kind];
  await c.var.services.catalog.sessions.start(sessionId(secret), holder, Date.now() + seconds * 1000);
  setCookie(c, cookieName(c, 'session'), secret, cookieSettings(origin, seconds));
}

async function forgetSession(c: Context<WebEnv>): Promise<void> {
  const secret = getCookie(c, cookieName(c, 'session'));
  if (secret) await c.var.services.catalog.sessions.end(sessionId(secret));
}

/** The cookie stays if the catalog cannot be reached, so that signing out can be tried again. */
export async function endSession(c: Context<WebEnv>): Promise<void> {
  await forgetSession(c);
  deleteCookie(c, cookieName(c, 'session'));
}

/** Null without a session, and once its token has been changed or its person taken off the lists. */
export async function sessionUser(c: Context<WebEnv>, { tokens, oidc }: AccessPolicy): Promise<User | null> {
  const secret = getCookie(c, cookieName(c, 'session'));
  const holder = secret && (await c.var.services.catalog.sessions.holder(sessionId(secret)));
  if (!holder) return null;
  if (holder.kind === 'token') {
    const known = tokens.find(({ token }) => keyed(secret, token) === holder.proof);
    return known ? tokenUser(known.role) : null;
  }
  const role = oidc?.issuer.href === holder.issuer ? oidc.people.roleOf(holder) : null;
  return role && { role, name: holder.name };
}
