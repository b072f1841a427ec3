// A project of 300 assets in groups, in which a wrong change is published and undone.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { button, card, expect, expectAccessible, headline, ownStack, rowsOf, stat, test } from './support/test.ts';

const TOKENS = { STARLOOM_TOKEN: 'the-token-of-an-operator', STARLOOM_VIEWER_TOKEN: 'the-token-of-a-viewer' };
const GROUPS = ['finance', 'marketing', 'people', 'product', 'support'];

const configWith = (price: string) => `
  import { writeFile } from 'node:fs/promises';
  import { artifact, defineConfig, int, list, sql, table, text } from 'starloom';

  const sales = { group: 'sales', owner: 'ana' };
  const orders = table({
    name: 'orders',
    ...sales,
    columns: { id: int().key(), price: int(), items: list(text()) },
    sql: () => sql\`select n as id, ${price} as price, [repeat('seat ', 9), 'desk'] as items from range(3) t(n)\`,
  });
  const total = table({
    name: 'total',
    ...sales,
    from: { orders },
    columns: { price: int() },
    sql: ({ orders }) => sql\`select sum(price) as price from \${orders}\`,
  });
  const image = '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="20"><script>alert(1)</script></svg>';
  const chart = artifact({ name: 'chart', ...sales, build: (_, { directory }) => writeFile(directory + '/a.svg', image) });
  const broken = table({ name: 'broken', group: 'sales', owner: 'ben', columns: { id: int() }, sql: () => sql\`select 'x'::int as id\` });

  const others = [];
  for (let n = 0; n < 295; n++) {
    const group = ${JSON.stringify(GROUPS)}[n % 5];
    const from = n < 60 ? { orders } : { own: others[n - 60], other: others[n - 59] };
    if (n === 290) from.far = others[64];
    others.push(table({ name: group + '_' + n, group, from, columns: { id: int() }, build: async () => [] }));
  }
  const numbers = table({ name: 'numbers', group: 'support', columns: { id: int() }, build: async () => [{ id: 1 }] });
  export default defineConfig({
    assets: [total, chart, broken, numbers, ...others],
    schedules: [
      { name: 'leap-day', cron: '0 4 29 2 *', timeZone: 'Europe/Berlin', assets: ['group:support'], exclude: ['support_*'] },
      { name: 'leap-night', cron: '0 23 29 2 *', assets: ['numbers'] },
    ],
  });`;

const stack = ownStack({ config: configWith('n * 10'), webEnv: TOKENS });

async function open(page: Page, path: string, token = TOKENS.STARLOOM_TOKEN) {
  await page.request.post(`${stack.url}/api/ui/sign-in`, { data: { token } });
  await page.goto(stack.url + path);
}

const tab = (page: Page, name: string) => page.getByRole('navigation').getByRole('link', { name });
const totalPrice = async () => (await stack.get('/api/ui/assets/total/rows')).rows;

async function deployAndBuild(page: Page, price: string) {
  writeFileSync(join(stack.folder, 'starloom.config.ts'), configWith(price));
  await stack.stopWorker();
  await open(page, '/assets/total');
  await button(page, 'Build').click();
  await expect(page.getByRole('dialog')).toContainText('No worker is running');
  await stack.startWorker();
  await expect(rowsOf(page, 'Plan')).toHaveText([/^orders/, /^total/]);
  await button(page, 'Launch').click();
  await expect(headline(page)).toContainText('succeeded');
}

test('a group is launched, and its failure is on the first screen and under its owner', async ({ page }) => {
  await open(page, '/');
  for (const group of [...GROUPS, 'sales']) {
    const name = page.getByRole('heading', { name: group });
    await expect(name).toBeInViewport({ ratio: 0.99 });
    expect((await name.boundingBox())?.height).toBeGreaterThan(15);
  }
  await button(page, 'Launch run').click();
  await page.getByRole('searchbox', { name: 'Find an asset, group or tag' }).fill('sal');
  await page.getByRole('checkbox', { name: 'group:sales' }).check();
  await expect(rowsOf(page, 'Plan')).toHaveCount(4);
  await button(page, 'Launch').click();
  await expect(headline(page)).toContainText('failed');
  await expect(rowsOf(page, 'Steps').first()).toContainText('broken');

  await tab(page, 'Attention').click();
  await expect(rowsOf(page, 'Owned by ben')).toHaveText([/failed.*broken.*Could not convert.*Retry failed/s]);
  await expectAccessible(page);

  await tab(page, 'Lineage').click();
  await expect(card(page, 'Group sales')).toContainText('1 failed');
  await button(page, 'Open finance').click();
  await button(page, 'Select finance_60').click();
  await expect(page.getByRole('complementary')).toContainText('marketing_1');
  await expectAccessible(page);
  await page.getByRole('link', { name: 'Neighbours' }).click();
  await expect(page.getByRole('article')).toHaveCount(5);
  await button(page, '2 steps').click();
  await expect(card(page, 'orders')).toBeVisible();
  await page.getByRole('searchbox', { name: 'Find an asset' }).fill('numbers');
  await expect(page.getByRole('article')).toHaveText([/^numbers/]);

  // The way from one to the other leads through a group that is closed.
  await page.goto(`${stack.url}/?asset=finance_5`);
  const node = (name: string) => page.locator('.graph-node', { has: card(page, name) });
  await expect(node('finance_290')).toHaveAttribute('data-lit', 'true');
  await expect(node('finance_10')).toHaveAttribute('data-lit', 'false');
});

test('the list sorts, Ctrl+K finds a column, and nested values and pictures show', async ({ page }) => {
  await open(page, '/assets?group=sales');
  await button(page, 'Rows').click();
  await expect(rowsOf(page, 'Assets')).toHaveText([/^orders/, /^total/, /^chart/, /^broken/]);
  await page.keyboard.press('Control+k');
  await page.keyboard.type('id');
  await expect(page.getByRole('dialog')).toContainText('Not shown: 292 more columns');
  await page.getByRole('dialog').getByRole('combobox').fill('ite');
  await expect(page.getByRole('listbox').getByRole('option')).toHaveText([/orders\.items/]);
  await expectAccessible(page);
  await page.getByRole('dialog').getByRole('combobox').fill('orders.pri');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('list', { name: 'Downstream uses' })).toContainText('total.price');
  await expect(rowsOf(page, 'Columns').nth(1)).toContainText('0to 20');

  await tab(page, 'Preview').click();
  await page.locator('summary').first().click();
  await expect(page.locator('details[open] pre')).toContainText('"desk"');
  await expectAccessible(page);
  await page.goto(`${stack.url}/assets/chart?tab=preview`);
  await expect(page.getByRole('img', { name: 'a.svg' })).toHaveJSProperty('naturalWidth', 30);
  await expectAccessible(page);
});

test('a wrong change is published, seen in the diff, restored, mended and run again', async ({ page }) => {
  await deployAndBuild(page, 'n * 1000');
  expect(await totalPrice()).toEqual([['3000']]);

  await open(page, '/assets/orders?tab=history', TOKENS.STARLOOM_VIEWER_TOKEN);
  await expect(rowsOf(page, 'Versions')).toHaveText([/^v2.*definition changed/, /^v1.*first built/]);
  await expectAccessible(page);
  await rowsOf(page, 'Versions').last().getByRole('link', { name: 'Query' }).click();
  await expect(rowsOf(page, 'Rows')).toHaveText([/^00\[/, /^110\[/, /^220\[/]);
  await page.goBack();
  await page.getByRole('link', { name: 'What changed' }).click();
  await expect(page.getByText('2 changed, 0 added, 0 removed')).toBeVisible();
  await expect(page.locator('del, ins')).toHaveText(['10', '1000', '20', '2000']);
  await button(page, 'Restore v1').click();
  await expect(rowsOf(page, 'Plan')).toHaveText([/^orders.*restore/, /^total.*restore/]);
  await expect(button(page, 'Restore')).toBeDisabled();

  await open(page, '/assets/orders?tab=diff');
  await expect(page.locator('del')).toHaveCount(2);
  await expectAccessible(page);
  await button(page, 'Restore v1').click();
  await expect(button(page, 'Restore')).toBeEnabled();
  await expectAccessible(page);
  await button(page, 'Restore').click();
  await expect(headline(page)).toContainText(/succeeded.*restore to \d{4}-/);
  await expect(stat(page, 'Launched by')).toHaveText('operator token');
  expect(await totalPrice()).toEqual([['30']]);

  await deployAndBuild(page, 'n * 11');
  expect(await totalPrice()).toEqual([['33']]);
  await page.goto(`${stack.url}/assets/orders?tab=history`);
  await expect(rowsOf(page, 'Versions')).toHaveText([/^v4/, /^v3.*restored to \d{4}-/, /^v2/, /^v1/]);
});

test('schedules are paused, resumed and triggered once each, and lead to their runs', async ({ page }) => {
  await open(page, '/schedules');
  const rows = rowsOf(page, 'Schedules');
  const leapDay = rows.filter({ hasText: 'leap-day' });
  await expect(leapDay).toHaveText([/leap-day.*group:support without support_\*.*active.*Europe\/Berlin.*next in/]);

  // On a slow link, the second is asked for while the first is still on its way.
  const held = [];
  await page.route('**/pause', (route) => held.push(route), { times: 2 });
  for (const name of ['Pause leap-day', 'Pause leap-night']) {
    await button(page, name).click();
    await expect(button(page, name)).toHaveAttribute('aria-busy', 'true');
  }
  await expect.poll(() => held.length).toBe(2);
  await Promise.all(held.map((route) => route.continue()));
  await expect(rows).toContainText(['paused', 'paused']);

  // On a quick one, the answer comes between the halves of a double click.
  async function doubleClick(name: string, outcome: RegExp) {
    await button(page, name).click();
    await expect(leapDay).toHaveText([outcome]);
    await expect(page.locator('[aria-busy=true]')).toHaveCount(0);
    await leapDay
      .getByRole('button')
      .nth(name.startsWith('Trigger') ? 1 : 0)
      .dispatchEvent('click', { detail: 2 });
  }
  await doubleClick('Resume leap-day', /active/);
  await doubleClick('Trigger leap-day', /started a run.*succeeded/);
  await button(page, 'Trigger leap-day').click();
  await expect(leapDay).toContainText(['everything is fresh']);
  await expect(rowsOf(page, 'Recent changes')).toHaveText([
    /^Triggered/,
    /^Triggered/,
    /^Resumed leap-day.*operator token/,
    /^Paused/,
    /^Paused/,
  ]);
  expect((await stack.get('/api/runs?trigger=schedule')).items).toMatchObject([{ schedule: 'leap-day' }]);
  await expectAccessible(page);

  await page.setViewportSize({ width: 375, height: 700 });
  await expect(button(page, 'Trigger leap-day')).toBeInViewport({ ratio: 0.99 });
  await leapDay.getByRole('link', { name: 'All runs' }).click();
  await expect(rowsOf(page, 'Runs')).toHaveText([/succeeded.*Schedule leap-day/]);
  expect((await page.request.post(`${stack.url}/api/schedules/nightly/pause`)).status()).toBe(404);
});
