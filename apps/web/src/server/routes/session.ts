import { messageOf } from '@starloom/core';
import { type Context, Hono } from 'hono';
import { deleteCookie, setCookie } from 'hono/cookie';
import * as z from 'zod';
import { beginSignIn, CALLBACK_PATH, finishSignIn, pendingSchema } from '../access/oidc.ts';
import type { AccessPolicy, OidcSettings } from '../access/policy.ts';
import { cookieName, cookieSettings, endSession, startSession } from '../access/session.ts';
import type { TokenCheck } from '../access/tokens.ts';
import type { WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { readBody } from '../parse.ts';

export interface SignInWays {
  readonly token: boolean;
  /** Its host name. */
  readonly provider: string | null;
}

/** The sign-in page has the words for each, so that no link can put its own there. */
export type SignInFault = 'refused' | 'stranger' | 'no-email';

const PENDING_SECONDS = 600;

/** As JSON, which keeps what a provider or a link says on one line. */
function report(what: string, detail: string): void {
  process.stderr.write(`${what}: ${JSON.stringify(detail)}\n`);
}

/** The library's own message is general. The provider's error code, or the cause, says what to mend. */
function causeOf(error: unknown): string {
  const code = z.object({ error: z.string() }).safeParse(error).data?.error;
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause.message : undefined;
  return [messageOf(error), code, cause].filter(Boolean).join(': ');
}

/** Signs in the browser that has come back from the provider, or says why not. */
async function admit(c: Context<WebEnv>, oidc: OidcSettings): Promise<SignInFault | null> {
  const kept = deleteCookie(c, cookieName(c, 'sign_in')) ?? '';
  const pending = pendingSchema.safeParse(Object.fromEntries(new URLSearchParams(kept))).data;
  if (!pending) return 'refused';
  const person = await finishSignIn(oidc, pending, new URL(c.req.url).search).catch((error) =>
    report('A sign-in failed', causeOf(error)),
  );
  if (!person) return 'refused';
  if (!oidc.people.roleOf(person)) {
    report('Neither an operator nor a viewer', `${person.name}, in the groups [${person.groups.join(', ')}]`);
    return person.email === null ? 'no-email' : 'stranger';
  }
  await startSession(c, pending.origin, person);
  return null;
}

export function sessionRoutes(policy: AccessPolicy, roleOfToken: TokenCheck) {
  const { oidc } = policy;
  const routes = new Hono<WebEnv>()
    .get('/api/ui/sign-in', (c) =>
      c.json({
        token: !oidc || policy.tokens.length > 0,
        provider: oidc?.issuer.hostname ?? null,
      } satisfies SignInWays),
    )
    .post('/api/ui/sign-in', async (c) => {
      const { token } = await readBody(c, z.strictObject({ token: z.string() }));
      if (!policy.needsSignIn) return c.json({});
      if (!roleOfToken(c, token)) throw new RequestError(403, 'That is not one of this server’s tokens.', 'token');
      await startSession(c, c.req.header('origin'), { token });
      return c.json({});
    })
    .post('/api/ui/sign-out', async (c) => {
      await endSession(c);
      return c.json({});
    });
  if (!oidc) return routes;

  return routes
    .post('/api/ui/sign-in/provider', async (c) => {
      // A POST has the address that the browser sees as its Origin, which a guard has checked, whatever proxy is between.
      const origin = c.req.header('origin') ?? new URL(c.req.url).origin;
      const { url, pending } = await beginSignIn(oidc, origin).catch((error) => {
        report('The provider could not be asked', causeOf(error));
        throw new RequestError(
          503,
          `${oidc.issuer.hostname} did not answer as a provider. Try again, or check STARLOOM_OIDC_ISSUER: the cause is in the web server's output.`,
        );
      });
      const kept = new URLSearchParams(pending).toString();
      setCookie(c, cookieName(c, 'sign_in'), kept, cookieSettings(origin, PENDING_SECONDS));
      return c.json({ url: url.href });
    })
    .get(CALLBACK_PATH, async (c) => c.redirect(`/sign-in?outcome=${(await admit(c, oidc)) ?? 'done'}`));
}
