import { OAuth2Server } from 'oauth2-mock-server';

/** An OpenID provider on this machine, which signs in whoever `claims` describes without asking. */
export async function startProvider() {
  const server = new OAuth2Server();
  await server.issuer.keys.generate('RS256');
  await server.start(0, '127.0.0.1');
  server.issuer.url = `http://127.0.0.1:${server.address().port}`;
  const provider = {
    env: {
      STARLOOM_OIDC_ISSUER: server.issuer.url,
      STARLOOM_OIDC_CLIENT_ID: 'starloom',
      STARLOOM_OIDC_CLIENT_SECRET: 'secret',
    },
    service: server.service,
    claims: {},
    /** What only its userinfo endpoint says. */
    userinfo: {},
    stop: () => server.stop(),
  };
  server.service.on('beforeTokenSigning', ({ payload }) => Object.assign(payload, provider.claims));
  server.service.on('beforeUserinfo', ({ body }) => Object.assign(body, provider.userinfo));
  return provider;
}
