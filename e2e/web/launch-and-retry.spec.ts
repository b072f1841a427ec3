import { appendFileSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { lakeDifferences } from '../support/reference.ts';
import { button, card, expect, expectAccessible, headline, ownStack, rowsOf, test } from './support/test.ts';

const stack = ownStack();
const MARKUP = '<img src=x onerror=alert(1)><b>bold</b>';
const dayFile = (day: string) => join(stack.input, `log_data/2018/11/${day}-events.json`);

test('a run is planned, launched once by a double click, and watched to its end', async ({ page }) => {
  await page.goto(stack.url);
  await expect(page.getByText('Nothing is built yet')).toBeVisible();
  await button(page, 'Launch run').click();
  await expect(rowsOf(page, 'Plan').filter({ hasText: 'events 2018-10-28' })).toContainText('build');

  const events = page.getByRole('checkbox', { name: 'events', exact: true });
  await events.check();
  await page.getByLabel('First day').fill('2018-11-02');
  await expect(rowsOf(page, 'Plan').filter({ hasText: 'events 2018-10-28' })).toHaveCount(0);
  await page.getByLabel('Last day').pressSequentially('04312019');
  await expect(page.getByRole('dialog')).toContainText('The last day is not a date');
  await expect(button(page, 'Launch')).toBeDisabled();
  const [file, away] = [dayFile('2018-11-03'), join(stack.folder, 'away.json')];
  renameSync(file, away);
  await page.getByLabel('Last day').fill('2019-04-30');
  await expect(button(page, 'Launch')).toBeEnabled();
  await expect(rowsOf(page, 'Plan')).toHaveText([/^events 2018-11-02/]);
  renameSync(away, file);
  await expect(rowsOf(page, 'Plan')).toHaveText([/^events 2018-11-02/, /^events 2018-11-03/]);
  for (const day of ['First day', 'Last day']) await page.getByLabel(day).clear();
  await events.uncheck();
  await page.getByRole('textbox', { name: 'Partition keys' }).fill('someday');
  await expect(page.getByRole('dialog')).toContainText('"someday" is no partition');
  await expect(button(page, 'Launch')).toBeDisabled();
  await page.getByRole('textbox', { name: 'Partition keys' }).clear();
  await expect(button(page, 'Launch')).toBeEnabled();
  await expectAccessible(page);

  // Both clicks land before the button can disable itself, so two requests are sent.
  await button(page, 'Launch').evaluate((launch: HTMLElement) => [launch.click(), launch.click()]);
  await expect(page).toHaveURL(/\/runs\/run-/);
  await expect(headline(page)).toContainText('succeeded');
  const step = rowsOf(page, 'Steps').filter({ hasText: /songplays\s*2018-11/ });
  await expect(step.getByRole('img', { name: /waiting .*building .*checking .*publishing/ })).toBeVisible();
  await expect(page.getByRole('link', { name: 'Open in Temporal' })).toHaveAttribute(
    'href',
    /namespaces\/default\/workflows\/run-/,
  );
  await page.getByRole('searchbox', { name: 'Search the logs' }).fill('artists');
  await expect(rowsOf(page, 'Logs').filter({ hasNotText: 'artists' })).toHaveCount(0);
  await expect(rowsOf(page, 'Logs').first()).toBeVisible();

  expect((await stack.get('/api/runs')).items).toMatchObject([{ trigger: 'ui', status: 'succeeded' }]);
  expect(await lakeDifferences(stack.input, stack.lake)).toEqual([]);
});

test('a broken day is found from the front page, mended and retried', async ({ page }) => {
  await page.goto(stack.url);
  await expect(card(page, 'events')).toContainText('fresh');
  const good = readFileSync(dayFile('2018-11-02'), 'utf8');
  // The error lists the fields it found, which puts this one's name on the page.
  writeFileSync(dayFile('2018-11-02'), `${JSON.stringify({ ts: 1541116800000, [MARKUP]: 1 })}\n`);
  expect((await stack.run()).run.status).toBe('failed');

  // The page was open all along.
  const banner = page.getByRole('main').getByRole('alert');
  await expect(banner).toContainText('events 2018-11-02 failed');
  await expect(card(page, 'events')).toContainText('1 failed');
  await expect(card(page, 'songplays')).toContainText('1 blocked');
  await expectAccessible(page);

  await banner.getByRole('link', { name: 'See the run' }).click();
  await expect(headline(page)).toContainText('failed');
  await expect(banner).toContainText('2018-11-02-events.json');
  await expect(banner).toContainText(MARKUP);
  await expect(page.locator('main img, main b')).toHaveCount(0);
  await expect(page.getByRole('heading', { name: 'Attempt 1' })).toBeVisible();
  await expectAccessible(page);
  const failedRun = page.url();

  writeFileSync(dayFile('2018-11-02'), good);
  await button(page, 'Retry failed').click();
  await expect(headline(page)).toContainText(/succeeded.*events.*Retry of run-/);
  await expect(rowsOf(page, 'Steps').filter({ hasText: '2018-10' })).toHaveCount(0);
  const retry = page.url().split('/').at(-1);
  await page.goto(failedRun);
  await expect(page.getByRole('link', { name: `succeeded ${retry}` })).toBeVisible();

  await page.getByRole('navigation', { name: 'Sections' }).getByRole('link', { name: 'Runs' }).click();
  await expect(rowsOf(page, 'Runs')).toHaveCount(3);
  await expectAccessible(page);
  await page.getByRole('combobox', { name: 'State' }).selectOption('failed');
  await expect(rowsOf(page, 'Runs')).toHaveText([/failed.*2018-11-02-events\.json.*CLI/]);
  await expect(rowsOf(page, 'Runs')).toContainText([`CLI${userInfo().username}`]);
  await page.getByRole('link', { name: 'Lineage' }).click();
  await expect(card(page, 'songplays')).toContainText('fresh');
  await expect(banner).toHaveCount(0);
  expect(await lakeDifferences(stack.input, stack.lake)).toEqual([]);
});

test('markup in a song title, a rejected line and an offending row shows as text', async ({ page }) => {
  const song = {
    song_id: 'SOMARKUP',
    title: MARKUP,
    artist_id: 'ARMARKUP',
    artist_name: MARKUP,
    artist_latitude: 999,
    artist_longitude: 0,
    duration: 1,
    year: 0,
  };
  writeFileSync(join(stack.input, 'song_data/markup.json'), JSON.stringify(song));
  appendFileSync(dayFile('2018-11-03'), `\n${MARKUP}\n`);
  expect((await stack.run()).run.status).toBe('succeeded');

  for (const path of ['songs?tab=preview', 'artists?tab=checks', 'events?tab=rejects']) {
    await page.goto(`${stack.url}/assets/${path}`);
    await expect(page.getByRole('cell', { name: MARKUP, exact: true })).toBeVisible();
    await expect(page.locator('main img, main b')).toHaveCount(0);
  }
  await expect(rowsOf(page, 'Rejected records')).toContainText(['2018-11-03-events.json']);
  await expectAccessible(page);
});
