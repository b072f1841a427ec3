import { AxeBuilder } from '@axe-core/playwright';
import { test as base, expect, type Page } from '@playwright/test';
import { type Stack, type StackSettings, startStack } from './stack.ts';

export { expect };

export const test = base.extend<object, { sparkify: Stack }>({
  /** The sample, built. All tests share it, so they leave it as they found it. */
  sparkify: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads the fixtures that this needs from the pattern
    async ({}, use) => {
      const stack = await startStack();
      try {
        expect((await stack.run()).run.status).toBe('succeeded');
        await use(stack);
      } finally {
        await stack.stop();
      }
    },
    { scope: 'worker', timeout: 120_000 },
  ],

  // No page may throw, open an alert, or break its content security policy.
  async page({ page }, use) {
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => {
      faults.push(`A dialog opened: ${dialog.message()}`);
      return dialog.dismiss();
    });
    page.on('console', (message) => message.text().includes('Content Security Policy') && faults.push(message.text()));
    await use(page);
    expect(faults).toEqual([]);
  },
});

/** A stack for the tests of one file, which may change it. They run in order. */
export function ownStack(settings?: StackSettings): Stack {
  const stack = {} as Stack;
  test.describe.configure({ mode: 'serial' });
  test.beforeAll(async () => {
    Object.assign(stack, await startStack(settings));
  });
  test.afterAll(() => stack.stop?.());
  return stack;
}

/** Runs axe on the page as it stands, then checks the other theme's colours and the fit on a phone. */
export async function expectAccessible(page: Page): Promise<void> {
  await expect(page.getByRole('heading', { level: 1 })).toBeAttached();
  await expect(page.locator('.loading')).toHaveCount(0);
  // Legacy mode spares axe a second tab, which it needs only for frames.
  // Describing every node that passes would take most of its time.
  const light = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ['violations'] })
    .analyze();
  await page.emulateMedia({ colorScheme: 'dark' });
  // axe is on the page by now, and loading it again would take longer than the check.
  const dark = await page.evaluate<typeof light>(
    "axe.run({ runOnly: ['color-contrast'], resultTypes: ['violations'] })",
  );
  await page.emulateMedia({ colorScheme: 'light' });
  const serious = [...light.violations, ...dark.violations].filter(
    ({ impact }) => impact === 'serious' || impact === 'critical',
  );
  const described = serious.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
  );
  expect(described, page.url()).toEqual([]);

  const viewport = page.viewportSize();
  await page.setViewportSize({ width: 375, height: 700 });
  await expect
    .poll(() => page.evaluate(() => document.documentElement.scrollWidth), page.url())
    .toBeLessThanOrEqual(375);
  if (viewport) await page.setViewportSize(viewport);
}

export const card = (page: Page, asset: string) => page.getByRole('article', { name: asset, exact: true });
export const rowsOf = (page: Page, table: string) =>
  page.getByRole('table', { name: table, exact: true }).locator('tbody tr');
export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
/** The value under a label such as "Rows", at the top of a page. */
export const stat = (page: Page, label: string) =>
  page.locator('.stats > div', { has: page.getByText(label, { exact: true }) }).locator('dd');
export const headline = (page: Page) => page.locator('.page-heading');
