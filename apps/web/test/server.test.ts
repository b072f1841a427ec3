import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Catalog, openCatalog } from '@starloom/catalog';
import { createOrchestrator } from '@starloom/client';
import { StarloomError } from '@starloom/core';
import { freePort } from '@starloom/infra';
import { openLake } from '@starloom/lake';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { accessPolicy, createApp, listen, type Services } from '../src/server/index.ts';

const TOKENS = { STARLOOM_TOKEN: 'operator-token', STARLOOM_VIEWER_TOKEN: 'viewer-token' };
const folder = mkdtempSync(join(tmpdir(), 'starloom-web-'));
const pages = join(folder, 'pages');
let catalog: Catalog;
let services: Services;

beforeAll(async () => {
  mkdirSync(join(pages, 'runs'), { recursive: true });
  for (const name of ['index.html', 'sign-in.html', '404.html', 'runs/[id].html', 'theme.js'])
    writeFileSync(join(pages, name), name);
  catalog = await openCatalog(join(folder, 'catalog.sqlite'));
  const orders = {
    name: 'orders',
    kind: 'table',
    group: 'sales',
    columns: [],
    inputs: [],
    partitions: { kind: 'keyed', column: 'region', keys: ['eu'] },
  };
  await catalog.deployment.save({ name: 'shop', assets: [orders], output: folder });
  // Nothing listens there, so a request that passes every check gets as far as a 503.
  const orchestrator = createOrchestrator({ catalog, localAddress: `127.0.0.1:${await freePort()}` });
  services = { catalog, orchestrator, openLake: (uri) => openLake(uri, { cacheDirectory: folder }), temporalUi: null };
});

afterAll(async () => {
  await services.orchestrator.close();
  await catalog.close();
  rmSync(folder, { recursive: true });
});

const appOf = (env = {}, host = '127.0.0.1') => createApp(services, accessPolicy(host, env), pages);
const bearer = (token) => ({ authorization: `Bearer ${token}` });
const post = (body, headers = {}) => ({
  method: 'POST',
  headers,
  body: typeof body === 'string' ? body : JSON.stringify(body),
});

/** Every route of the API, so that one added later is held to the same rules. */
function apiRoutes(app) {
  const routes = app.routes.filter(({ method, path }) => method !== 'ALL' && path.startsWith('/api/'));
  return routes.map(({ method, path }) => ({ method, path: path.replace(/:\w+(\{.*?\})?/g, 'x') }));
}

async function statuses(app, routes, headers, origin = 'http://localhost') {
  const answers = routes.map(async ({ method, path }) => [
    `${method} ${path}`,
    (await app.request(origin + path, { method, headers })).status,
  ]);
  return Object.fromEntries(await Promise.all(answers));
}

const other = (answers, status) => Object.keys(answers).filter((route) => answers[route] !== status);

describe('starting', () => {
  test.each([
    ['0.0.0.0', {}],
    ['::', { STARLOOM_TOKEN: ' ' }],
    ['127.0.0.1.example.com', {}],
    ['127.0.0.1', { STARLOOM_VIEWER_TOKEN: 'viewer' }],
    ['127.0.0.1', { STARLOOM_ALLOWED_HOSTS: 'loom.example.com' }],
  ])('on %s with %j needs STARLOOM_TOKEN', (host, env) => {
    expect(() => accessPolicy(host, env)).toThrow('STARLOOM_TOKEN must be set');
  });

  test('refuses settings that would not do what they seem to', () => {
    expect(() => accessPolicy('::1', { STARLOOM_TOKEN: 'same', STARLOOM_VIEWER_TOKEN: 'same' })).toThrow('is the same');
    expect(() => accessPolicy('::1', { ...TOKENS, STARLOOM_ALLOWED_HOSTS: '*.example.com' })).toThrow(
      'not a host name',
    );
  });

  test('says when the port is taken, or the pages are not built', async () => {
    const server = await listen(appOf(), '127.0.0.1', 0);
    await expect(listen(appOf(), '127.0.0.1', Number(new URL(server.url).port))).rejects.toThrow('is in use');
    await server.stop();
    expect(() => createApp(services, accessPolicy('::1', {}), join(folder, 'none'))).toThrow('npm run build');
  });
});

describe('access', () => {
  test('without a token, only signing in and out answer, and pages lead to sign-in', async () => {
    const app = appOf(TOKENS);
    for (const headers of [{}, bearer('operator-toke')]) {
      expect(other(await statuses(app, apiRoutes(app), headers), 401)).toEqual([
        'GET /api/ui/sign-in',
        'POST /api/ui/sign-in',
        'POST /api/ui/sign-out',
      ]);
    }
    expect((await app.request('/runs/a?step=b')).headers.get('location')).toBe('/sign-in?next=%2Fruns%2Fa%3Fstep%3Db');
    for (const path of ['/', '/index.html', '/nothing']) expect((await app.request(path)).status).toBe(302);
    for (const path of ['/sign-in', '/theme.js', '/healthz']) expect((await app.request(path)).status).toBe(200);
  });

  test("a viewer's only POSTs are those that change nothing", async () => {
    const app = appOf(TOKENS);
    const writes = apiRoutes(app).filter(({ method }) => method !== 'GET');
    const answers = await statuses(app, writes, bearer('viewer-token'));
    expect(answers).toMatchObject({
      'POST /api/runs': 403,
      'POST /api/restore': 403,
      'POST /api/runs/x/retry': 403,
      'POST /api/runs/x/cancel': 403,
    });
    expect(other(answers, 403).filter((route) => !/\/(sign-in|sign-out|plan|query(\/\w+)?)$/.test(route))).toEqual([]);
    expect((await app.request('/api/runs', { headers: bearer('viewer-token') })).status).toBe(200);
  });

  test.each([
    ['another Origin', { origin: 'https://other.example' }, 'http://localhost'],
    ['the Origin of another port', { origin: 'http://localhost:8080' }, 'http://localhost'],
    ['a hidden Origin', { origin: 'null' }, 'http://localhost'],
    ['an embedding site', { 'sec-fetch-site': 'cross-site' }, 'http://localhost'],
    ['another Host', {}, 'http://other.example'],
  ])('every route refuses %s, with or without tokens', async (_, headers, host) => {
    for (const app of [appOf(), appOf(TOKENS, '0.0.0.0')]) {
      expect(
        other(await statuses(app, apiRoutes(app), { ...headers, ...bearer('operator-token') }, host), 403),
      ).toEqual([]);
    }
  });

  test('a server behind a proxy answers to its public name, and to its address', async () => {
    const app = appOf({ ...TOKENS, STARLOOM_ALLOWED_HOSTS: 'https://Loom.example.com, b.example.com' }, '0.0.0.0');
    const headers = { ...bearer('operator-token'), origin: 'https://loom.example.com' };
    for (const host of ['loom.example.com', '192.0.2.7:3000'])
      expect((await app.request(`http://${host}/`, { headers })).status).toBe(200);
    expect((await appOf().request('http://192.0.2.7:3000/')).status).toBe(403);
  });

  test('a session has its role but not its token, and ends with the token or in 30 days', async () => {
    const answer = await appOf(TOKENS).request(
      '/api/ui/sign-in',
      post({ token: 'viewer-token' }, { origin: 'https://localhost' }),
    );
    const [cookie, ...flags] = answer.headers.get('set-cookie').split('; ');
    expect(flags).toEqual(expect.arrayContaining(['HttpOnly', 'SameSite=Lax', 'Secure']));
    expect(cookie).not.toContain('viewer-token');

    const status = (env) => appOf(env).request('/api/ui/status', { headers: { cookie } });
    expect(await (await status(TOKENS)).json()).toMatchObject({ role: 'viewer' });
    expect((await status({ ...TOKENS, STARLOOM_VIEWER_TOKEN: 'new' })).status).toBe(401);
    vi.setSystemTime(Date.now() + 31 * 86_400_000);
    const later = await status(TOKENS);
    vi.useRealTimers();
    expect(later.status).toBe(401);
  });
});

describe('people', () => {
  const OIDC = {
    STARLOOM_OIDC_ISSUER: 'https://id.example.com',
    STARLOOM_OIDC_CLIENT_ID: 'loom',
    STARLOOM_OPERATORS: 'Kim@example.com, group:Data Team',
    STARLOOM_VIEWERS: '@example.com',
  };

  test.each([
    ['kim@EXAMPLE.com', [], 'operator'],
    [null, ['Data Team'], 'operator'],
    ['ben@example.com', ['data team'], 'viewer'],
    ['\u212Aim@example.com', [], 'viewer'],
    ['ben@sub.example.com', [], null],
    ['ben@notexample.com', [], null],
    ['ben@example.com@other.example', [], null],
    ['group:Data Team', ['kim@example.com'], null],
    [null, [], null],
  ])('%s in %j is %s', (email, groups, role) => {
    expect(accessPolicy('0.0.0.0', OIDC).oidc.people.roleOf({ email, groups })).toBe(role);
  });

  test.each([
    [{ STARLOOM_OIDC_ISSUER: '' }, 'Set STARLOOM_OIDC_ISSUER'],
    [{ STARLOOM_OIDC_CLIENT_ID: '' }, 'Set STARLOOM_OIDC_CLIENT_ID'],
    [{ STARLOOM_OPERATORS: '', STARLOOM_VIEWERS: ' , ' }, 'Set STARLOOM_OPERATORS or'],
    [{ STARLOOM_OIDC_ISSUER: 'http://id.example.com' }, 'https://'],
    [{ STARLOOM_VIEWERS: 'example.com' }, 'STARLOOM_VIEWERS has "example.com"'],
    [{ STARLOOM_VIEWERS: '*@example.com' }, 'STARLOOM_VIEWERS has'],
  ])('%j keeps the server from starting', (change, message) => {
    expect(() => accessPolicy('127.0.0.1', { ...OIDC, ...change })).toThrow(message);
  });

  test('with a provider and no token, nothing but signing in is open', async () => {
    const app = appOf(OIDC);
    const guarded = apiRoutes(app).filter(({ path }) => !path.startsWith('/api/ui/sign-'));
    expect(other(await statuses(app, guarded, bearer('undefined')), 401)).toEqual([]);
    expect((await app.request('/api/ui/sign-in', post({ token: '' }))).status).toBe(403);
  });

  test('signing out ends the session on every server, or says that it could not', async () => {
    const answer = await appOf(TOKENS).request('/api/ui/sign-in', post({ token: 'operator-token' }));
    const headers = { cookie: answer.headers.get('set-cookie').split('; ')[0] };
    const status = async () => (await appOf(TOKENS).request('/api/ui/status', { headers })).status;
    const end = () => Promise.reject(new StarloomError('transient', 'The catalog does not answer.'));
    const cutOff = createApp(
      { ...services, catalog: { ...catalog, sessions: { end } } },
      accessPolicy('::1', TOKENS),
      pages,
    );
    const failed = await cutOff.request('/api/ui/sign-out', post({}, headers));
    expect([failed.status, failed.headers.get('set-cookie'), await status()]).toEqual([503, null, 200]);
    await appOf(TOKENS).request('/api/ui/sign-out', post({}, headers));
    expect(await status()).toBe(401);
  });

  test('ten different wrong tokens shut their address out for a minute', async () => {
    vi.setSystemTime(Date.now());
    onTestFinished(() => vi.useRealTimers());
    const app = appOf(TOKENS);
    const ask = (token, remoteAddress = '192.0.2.1') =>
      app.request('/api/runs', { headers: bearer(token) }, { incoming: { socket: { remoteAddress } } });
    for (let n = 0; n < 20; n++) expect((await ask('an old token')).status).toBe(401);
    for (let n = 0; n < 9; n++) expect((await ask(`guess ${n}`)).status).toBe(401);
    const refused = await ask('operator-token');
    expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '60']);
    const from = { incoming: { socket: { remoteAddress: '192.0.2.1' } } };
    expect((await app.request('/api/ui/sign-in', post({ token: 'operator-token' }), from)).status).toBe(429);
    expect((await ask('operator-token', '192.0.2.2')).status).toBe(200);
    vi.setSystemTime(Date.now() + 60_000);
    expect((await ask('operator-token')).status).toBe(200);
  });
});

describe('requests', () => {
  test.each([
    ['/api/runs', post({ output: 'elsewhere' }), 'output'],
    ['/api/runs', post({ prune: true }), 'prune'],
    ['/api/runs', post({ assets: 'orders' }), 'assets'],
    ['/api/runs', post({ assets: ['orders+', 'order'] }), 'assets.1'],
    ['/api/runs', post({ partitions: ['eu', '2024-02-30'] }), 'partitions.1'],
    ['/api/runs', post({ assets: ['group:s*+', 'ord*', 'tag:none'] }), 'assets.2'],
    ['/api/plan', post({ exclude: ['owner:nobody'] }), 'exclude.0'],
    ['/api/runs', post({ restoreTo: '2024-01-01' }), 'restoreTo'],
    ['/api/restore', post({ assets: [], to: '2024-01-01' }), 'assets'],
    ['/api/restore', post({ assets: ['orders'], to: 'last week' }), 'to'],
    ['/api/restore', post({ assets: ['orders'], to: '2024-01-01', prune: true }), 'prune'],
    ['/api/assets/orders/diff', {}, 'from'],
    ['/api/assets/orders/diff?branch=fix&to=2024-01-01', {}, 'from'],
    ['/api/plan', post({ fullRefresh: 'yes' }), 'fullRefresh'],
    ['/api/runs', post('{"assets":'), 'body'],
    ['/api/runs', post([]), 'body'],
    ['/api/runs/x/retry', post({ requestId: 7 }), 'requestId'],
    ['/api/runs?limit=0', {}, 'limit'],
    ['/api/runs?state=failed', {}, 'state'],
    ['/api/runs?before=nothing', {}, 'before'],
    ['/api/runs?asset=%00', {}, 'asset'],
    ['/api/assets/orders/partitions?sort=reason', {}, 'sort'],
  ])('%s %j is a 400 that names %s', async (path, request, field) => {
    const answer = await appOf().request(path, request);
    expect([answer.status, await answer.json()]).toEqual([
      400,
      { error: { field, message: expect.stringContaining(`${field}: `) } },
    ]);
  });

  test('what is not there is a 404, and too much is a 413', async () => {
    const app = appOf();
    for (const path of ['/api/runs/x', '/api/assets/x/partitions', '/api/x', '/x'])
      expect((await app.request(path)).status).toBe(404);
    expect((await app.request('/api/runs', post(' '.repeat(2 ** 20 + 1)))).status).toBe(413);
    expect(await (await app.request('/runs/any-id')).text()).toBe('runs/[id].html');
  });

  test("a service's outage is a 503 with its own message", async () => {
    const down = () => Promise.reject(new StarloomError('transient', 'The store does not answer.'));
    const apps = {
      '/api/ui/status': { catalog: { ...catalog, deployment: { current: down } } },
      '/api/assets/orders/history': { openLake: down },
      '/api/ui/assets/orders/profile': { openLake: down },
    };
    for (const [path, broken] of Object.entries(apps)) {
      const answer = await createApp({ ...services, ...broken }, accessPolicy('::1', {}), pages).request(path);
      expect([answer.status, await answer.json()]).toEqual([503, { error: { message: 'The store does not answer.' } }]);
    }
  });

  test('with Temporal down, a launch is a 503 and leaves no run', async () => {
    const app = appOf();
    const health = async () => (await (await app.request('/api/ui/status')).json()).health;
    await expect.poll(health, { timeout: 30_000 }).toEqual({ temporal: false, workers: 0 });
    const answer = await app.request('/api/runs', post({ assets: ['orders'], partitions: ['eu'] }));
    expect([answer.status, (await answer.json()).error.message]).toEqual([
      503,
      expect.stringContaining('Temporal does not answer'),
    ]);
    expect(await catalog.runs.recent(1)).toEqual([]);
  });
});
