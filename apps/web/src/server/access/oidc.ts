// OpenID Connect's code flow, with PKCE, a state and a nonce.
import type { SessionHolder } from '@starloom/catalog';
import * as client from 'openid-client';
import * as z from 'zod';
import type { OidcSettings } from './policy.ts';

export const CALLBACK_PATH = '/sign-in/callback';

const TIMEOUT_SECONDS = 10;

/** What the browser keeps while it is away at the provider. */
export const pendingSchema = z.object({
  origin: z.url(),
  state: z.string().min(1),
  nonce: z.string().min(1),
  verifier: z.string().min(1),
});
type Pending = z.infer<typeof pendingSchema>;

/** Some providers give it as text. */
const flag = z.union([z.boolean(), z.stringbool()]).nullish();

const claimsSchema = z.object({
  sub: z.string(),
  preferred_username: z.string().nullish(),
  email: z.string().nullish(),
  email_verified: flag,
  /** Entra's claim for the same. */
  xms_edov: flag,
  groups: z.union([z.array(z.string()), z.string().transform((only) => [only])]).nullish(),
});

/** In the request's body, which more providers read rightly, unless this one does not list that way. */
function clientAuth(secret: string | undefined): client.ClientAuth {
  if (secret === undefined) return client.None();
  return (server, ...request) => {
    const takesPost = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return (takesPost ? client.ClientSecretPost : client.ClientSecretBasic)(secret)(server, ...request);
  };
}

/** Asked at each sign-in, so that the server starts, and tokens work, while the provider is down. */
function discover({ issuer, clientId, clientSecret }: OidcSettings): Promise<client.Configuration> {
  return client.discovery(issuer, clientId, undefined, clientAuth(clientSecret), {
    timeout: TIMEOUT_SECONDS,
    // The policy allows plain HTTP only on this machine.
    execute: issuer.protocol === 'http:' ? [client.allowInsecureRequests] : [],
  });
}

/** Gives the provider's page to send the browser to. */
export async function beginSignIn(settings: OidcSettings, origin: string): Promise<{ url: URL; pending: Pending }> {
  const provider = await discover(settings);
  const [state, nonce, verifier] = [client.randomState(), client.randomNonce(), client.randomPKCECodeVerifier()];
  // Some providers give groups only for this scope, and others refuse a scope that they do not know.
  const asksForGroups = settings.people.usesGroups && provider.serverMetadata().scopes_supported?.includes('groups');
  const url = client.buildAuthorizationUrl(provider, {
    redirect_uri: origin + CALLBACK_PATH,
    scope: `openid email profile${asksForGroups ? ' groups' : ''}`,
    state,
    nonce,
    code_challenge: await client.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
  });
  return { url, pending: { origin, state, nonce, verifier } };
}

/** `search` is the query that the browser came back with. Throws unless the provider vouches for this very sign-in. */
export async function finishSignIn(
  settings: OidcSettings,
  { origin, state, nonce, verifier }: Pending,
  search: string,
): Promise<Extract<SessionHolder, { kind: 'person' }>> {
  const provider = await discover(settings);
  const tokens = await client.authorizationCodeGrant(provider, new URL(CALLBACK_PATH + search, origin), {
    expectedState: state,
    expectedNonce: nonce,
    pkceCodeVerifier: verifier,
  });
  const own = claimsSchema.parse(tokens.claims());
  // A provider may leave claims out of the ID token, and give them only when asked.
  const isPartial = !own.email || own.email_verified == null || (settings.people.usesGroups && !own.groups);
  const asked =
    isPartial && provider.serverMetadata().userinfo_endpoint
      ? claimsSchema.parse(await client.fetchUserInfo(provider, tokens.access_token, own.sub))
      : own;
  // With some providers people may give any address, so it counts only beside a claim that it is theirs.
  const vouched = [own, asked].find((claims) => claims.email && (claims.email_verified ?? claims.xms_edov));
  const isDenied = own.email_verified === false || asked.email_verified === false;
  const email = (!isDenied && vouched?.email) || null;
  // People may choose their own user names, so one never goes on record without the provider's id.
  const username = own.preferred_username ?? asked.preferred_username;
  return {
    kind: 'person',
    issuer: settings.issuer.href,
    name: email ?? (username ? `${username} (${own.sub})` : own.sub),
    email,
    groups: own.groups ?? asked.groups ?? [],
  };
}
