import { createServer } from 'node:http';
import type { Page } from '@playwright/test';
import { freePort } from '@starloom/infra';
import { startProvider } from './support/provider.ts';
import { startWeb } from './support/stack.ts';
import { button, expect, expectAccessible, headline, ownStack, rowsOf, stat, test } from './support/test.ts';

const TOKENS = { STARLOOM_TOKEN: 'the-token-of-an-operator', STARLOOM_VIEWER_TOKEN: 'the-token-of-a-viewer' };

const stack = ownStack({
  webEnv: TOKENS,
  config: `
    import { setTimeout } from 'node:timers/promises';
    import { defineConfig, int, table } from 'starloom';

    const endless = table({
      name: 'endless',
      columns: { id: int().key() },
      build: (_inputs, { signal }) => setTimeout(3_600_000, [{ id: 1 }], { signal }),
    });
    export default defineConfig({ assets: [endless] });`,
});

async function signIn(page: Page, address: string, token: string) {
  await page.goto(address);
  await page.getByLabel('Access token').fill(token);
  await button(page, 'Sign in').click();
}

test('a viewer signs in and reads, but cannot launch', async ({ page, context }) => {
  await signIn(page, `${stack.url}/assets/endless?column=id`, 'a guess');
  await expect(page.getByText('not one of this server’s tokens')).toBeVisible();
  await expectAccessible(page);
  await signIn(page, `${stack.url}/assets/endless?column=id`, TOKENS.STARLOOM_VIEWER_TOKEN);
  await expect(page.getByRole('list', { name: 'Column lineage' })).toContainText('cannot be derived');
  expect(await context.cookies()).toMatchObject([{ httpOnly: true, sameSite: 'Lax' }]);

  await button(page, 'Launch run').click();
  await expect(rowsOf(page, 'Plan')).toHaveText([/^endless/]);
  await expect(button(page, 'Launch')).toBeDisabled();
  await button(page, 'Cancel').click();
  expect(await page.evaluate(async () => (await fetch('/api/runs', { method: 'POST' })).status)).toBe(403);
  expect((await stack.get('/api/runs')).items).toEqual([]);

  await page.route('**/sign-out', (route) => route.abort(), { times: 1 });
  await button(page, 'Sign out').click();
  await expect(page.getByText('You are still signed in')).toBeVisible();
  const saved = await context.cookies();
  await button(page, 'Sign out').click();
  await expect(page).toHaveURL(/sign-in/);
  expect(await context.cookies()).toEqual([]);
  await context.addCookies(saved);
  expect((await page.request.get(`${stack.url}/api/runs`)).status()).toBe(401);
});

test("another site's page can neither read nor launch for an operator who is signed in", async ({ page }) => {
  const port = await freePort();
  const site = createServer((_request, response) => response.end('Another site')).listen(port, '127.0.0.1');
  try {
    await signIn(page, `${stack.url}/sign-in?next=//127.0.0.1:${port}`, TOKENS.STARLOOM_TOKEN);
    await expect(page).toHaveURL(`${stack.url}/`);

    // Only the port differs, so the browser does send the cookie.
    await page.goto(`http://127.0.0.1:${port}`);
    const refused = page.waitForResponse(`${stack.url}/api/runs`);
    await page.evaluate((action) => {
      const form = Object.assign(document.createElement('form'), { action, method: 'POST' });
      document.body.appendChild(form).submit();
    }, `${stack.url}/api/runs`);
    expect((await refused).status()).toBe(403);
    await expect(page.getByText('the Origin of another site')).toBeVisible();

    await page.goto(`http://127.0.0.1:${port}`);
    const read = page.evaluate(
      (url) => fetch(url, { credentials: 'include' }).then((answer) => answer.text()),
      `${stack.url}/api/runs`,
    );
    await expect(read).rejects.toThrow('Failed to fetch');
    expect((await stack.get('/api/runs')).items).toEqual([]);
  } finally {
    site.close().closeAllConnections();
  }
});

test('a run that a script launched appears by itself, and is cancelled', async ({ page, request }) => {
  await signIn(page, `${stack.url}/runs`, TOKENS.STARLOOM_TOKEN);
  await expect(page.getByText('There has been no run yet')).toBeVisible();
  const headers = { authorization: `Bearer ${TOKENS.STARLOOM_TOKEN}` };
  expect((await request.post(`${stack.url}/api/runs`, { headers, data: { assets: ['endless'] } })).status()).toBe(202);

  await expect(rowsOf(page, 'Runs')).toHaveText([/running.*endless.*API.*operator token/]);
  await rowsOf(page, 'Runs').getByRole('link').click();
  await expect(rowsOf(page, 'Steps').getByRole('img', { name: 'running' })).toBeVisible();
  await button(page, 'Cancel').click();
  await expect(headline(page)).toContainText('cancelled');
  await expect(rowsOf(page, 'Steps').getByRole('img', { name: 'cancelled' })).toBeVisible();
});

test('with no worker, and with Temporal down, the history shows and a banner says which', async ({ page }) => {
  await signIn(page, `${stack.url}/runs`, TOKENS.STARLOOM_TOKEN);
  await stack.stopWorker();
  await expect(page.getByText('No worker is polling')).toBeVisible();
  await expect(rowsOf(page, 'Runs')).toHaveText([/cancelled/]);
  await button(page, 'Launch run').click();
  await expect(page.getByRole('dialog')).toContainText('No worker is running');
  await expect(page.getByRole('dialog')).not.toContainText('`');

  const cutOff = await startWeb(stack.folder, { TEMPORAL_ADDRESS: `127.0.0.1:${await freePort()}` });
  try {
    await page.goto(`${cutOff.url}/runs`);
    await expect(rowsOf(page, 'Runs')).toHaveText([/cancelled/]);
    await expect(page.getByText('Temporal is unreachable')).toBeVisible();
    process.kill(cutOff.pid, 'SIGSTOP');
    await expect(page.getByText('The Starloom server has not answered')).toBeVisible();
    process.kill(cutOff.pid, 'SIGCONT');
    await expect(page.getByText('This page is not updating')).toBeHidden();
  } finally {
    process.kill(cutOff.pid, 'SIGCONT');
    await cutOff.stop();
  }
  await expect(page.getByText('This page is not updating')).toBeVisible();
  await expect(rowsOf(page, 'Runs')).toHaveText([/cancelled/]);
});

test('people sign in through a provider, and what they do goes under their names', async ({ page, context }) => {
  const provider = await startProvider();
  const roles = { STARLOOM_OPERATORS: 'group:data', STARLOOM_VIEWERS: '@example.com' };
  const web = await startWeb(stack.folder, { ...provider.env, ...roles, ...TOKENS });
  const ana = { email: 'ana@example.com', email_verified: true, groups: ['data'] };
  async function signInAs(claims, userinfo = {}) {
    Object.assign(provider, { claims, userinfo });
    await context.clearCookies();
    await page.goto(`${web.url}/sign-in?next=/runs`);
    await button(page, 'Sign in with 127.0.0.1').click();
  }
  async function expectRefusal(reason: string) {
    await expect(page.getByRole('main').getByRole('alert')).toContainText(reason);
    expect((await page.request.get(`${web.url}/api/runs`)).status()).toBe(401);
  }

  try {
    let used: URL;
    let pending: Awaited<ReturnType<typeof context.cookies>>;
    await page.route(
      '**/authorize?*',
      async (route) => {
        pending = await context.cookies();
        await route.continue();
      },
      { times: 1 },
    );
    provider.service.once('beforeAuthorizeRedirect', ({ url }) => {
      used = url;
    });
    await signInAs(ana);
    await expect(page).toHaveURL(`${web.url}/runs`);
    await expect(page.getByRole('banner')).toContainText('ana@example.com');
    await button(page, 'Launch run').click();
    await button(page, 'Launch').click();
    await expect(stat(page, 'Launched by')).toHaveText('ana@example.com');
    await button(page, 'Cancel').click();
    await expect(stat(page, 'Cancelled by')).toHaveText('ana@example.com');
    await button(page, 'Sign out').click();
    await expect(page).toHaveURL(/sign-in/);

    // The same code again, with everything that the browser had the first time.
    await context.addCookies(pending);
    await page.goto(used.href);
    await expectRefusal('was refused');
    await expectAccessible(page);

    await signInAs({}, { email: 'ben@example.com', email_verified: true });
    await expect(page.getByRole('banner')).toContainText(/Read-only.*ben@example\.com/);
    await expect(rowsOf(page, 'Runs')).toHaveText([/ana@example\.com/, /operator token/]);
    expect((await page.request.post(`${web.url}/api/runs`)).status()).toBe(403);

    await signInAs({ email: 'cai@example.org', xms_edov: true, groups: ['sales'] });
    await expectRefusal('STARLOOM_VIEWERS');
    for (const claim of [{ email_verified: false }, {}]) {
      await signInAs({ email: 'ben@example.com', ...claim });
      await expectRefusal('no verified email');
    }
    const ben = { email: 'ben@example.com' };
    await signInAs({ ...ben, email_verified: false }, { ...ben, email_verified: true });
    await expectRefusal('no verified email');
    provider.service.once('beforeAuthorizeRedirect', ({ url }) => url.searchParams.set('state', 'another'));
    await signInAs(ana);
    await expectRefusal('was refused');
    for (const wrong of [{ exp: Math.floor(Date.now() / 1000) - 3600 }, { nonce: 'another' }]) {
      await signInAs({ ...ana, ...wrong });
      await expectRefusal('was refused');
    }
    const headers = { authorization: `Bearer ${TOKENS.STARLOOM_TOKEN}` };
    expect((await page.request.get(`${web.url}/api/runs`, { headers })).status()).toBe(200);
  } finally {
    await Promise.all([web.stop(), provider.stop()]);
  }
});
