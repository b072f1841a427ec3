import { lakeRows } from '../support/reference.ts';
import { button, card, expect, expectAccessible, rowsOf, stat, test } from './support/test.ts';

const count = (rows: unknown[]) => rows.length.toLocaleString('en-US');

test('the rows shown for each table, partition and folder are those in the Parquet', async ({ page, sparkify }) => {
  await page.goto(sparkify.url);
  const keys = {
    songs: 'song_id',
    artists: 'artist_id',
    users: 'user_id',
    time: 'start_time',
    songplays: 'songplay_id',
  };
  for (const [table, key] of Object.entries(keys)) {
    const rows = await lakeRows(sparkify.lake, table, [key]);
    expect(rows.length).toBeGreaterThan(1);
    await expect(card(page, table).getByText(`${count(rows)} rows`, { exact: true })).toBeVisible();
  }

  const plays = await lakeRows(sparkify.lake, 'songplays', ['month']);
  await card(page, 'songplays').getByRole('link').click();
  await expect(stat(page, 'Rows')).toHaveText(count(plays));
  await page.getByRole('link', { name: 'Partitions' }).click();
  for (const month of [10, 11]) {
    const row = rowsOf(page, 'Partitions').filter({ hasText: `2018-${month}` });
    await expect(row.getByRole('cell').nth(4)).toHaveText(count(plays.filter(([value]) => Number(value) === month)));
  }

  const songs = await lakeRows(sparkify.lake, 'songs', ['year', 'artist_id']);
  const ofNoYear = songs.filter(([year]) => Number(year) === 0);
  await page.goto(`${sparkify.url}/assets/songs?tab=partitions`);
  await expect(rowsOf(page, 'Folders')).toHaveCount(new Set(songs.map(([year]) => year)).size);
  await expect(rowsOf(page, 'Folders').filter({ hasText: 'year=0' }).getByRole('cell').nth(1)).toHaveText(
    count(ofNoYear),
  );
  await expectAccessible(page);
  await button(page, 'year=0').click();
  await expect(rowsOf(page, 'Folders').filter({ hasText: 'artist_id=' })).toHaveCount(
    new Set(ofNoYear.map(([, artist]) => artist)).size,
  );
  await expect(rowsOf(page, 'Folders').filter({ hasText: 'artist_id=UNKNOWN' }).getByRole('cell').nth(1)).toHaveText(
    '1',
  );
});

test('songplays.user_id is traced to the raw userId, by keyboard alone', async ({ page, sparkify }) => {
  await page.goto(sparkify.url);
  await page.getByRole('searchbox', { name: 'Find an asset' }).fill('songpl');
  await page.keyboard.press('Enter');
  await expect(page).toHaveURL(/asset=songplays/);
  await page.getByRole('link', { name: 'Open' }).press('Enter');
  await button(page, 'user_id').press('Enter');

  const trace = page.getByRole('list', { name: 'Column lineage' });
  await expect(trace).toContainText(/songplays\.user_id.*events\.user_id.*userId.*log_data/);
  await page.reload();
  await expect(trace).toContainText('userId');
  await expectAccessible(page);
});

test('selecting a card lights its upstream and downstream, and the graph pans and zooms', async ({
  page,
  sparkify,
}) => {
  await page.goto(sparkify.url);
  await expect(card(page, 'users')).toContainText('fresh');
  await button(page, 'Select users').click();
  await expect(page.locator('[data-lit=true] article header a')).toHaveText([
    'events',
    'user_months',
    'users',
    'songplays',
  ]);
  await expect(page.getByRole('complementary')).toContainText('Made from');
  await expectAccessible(page);
  await button(page, 'Clear the selection').click();
  await expect(page.locator('[data-lit]')).toHaveCount(0);

  await button(page, 'Fit the graph').click();
  const box = async () => (await card(page, 'users').boundingBox()) ?? { x: 0, width: 0 };
  const before = await box();
  await page.mouse.move(700, 870);
  await page.mouse.down();
  await page.mouse.move(600, 870);
  await page.mouse.up();
  expect((await box()).x).toBeCloseTo(before.x - 100, -1);
  await button(page, 'Zoom in').click();
  expect((await box()).width).toBeGreaterThan(before.width);
});

test('partitions sort, filter and select through the address, and a rebuild plans just those', async ({
  page,
  sparkify,
}) => {
  await page.goto(`${sparkify.url}/assets/events?tab=partitions`);
  const rows = rowsOf(page, 'Partitions');
  await expect(rows).toHaveCount(7);
  await button(page, 'Rows').click();
  const counts = async () => (await rows.locator('td:nth-child(5)').allTextContents()).map(Number);
  const sorted = (await counts()).sort((a, b) => b - a);
  await expect.poll(counts).toEqual(sorted);
  await page.getByRole('searchbox', { name: 'Find a partition' }).fill('2018-11');
  await expect(rows).toHaveCount(3);
  await page.getByRole('checkbox', { name: 'Select 2018-11-02' }).check();
  await page.getByRole('button', { name: /^2018-10-30: fresh/ }).click();
  await expect(page).toHaveURL(/selected=2018-10-30_2018-11-02/);

  await page.reload();
  await expect(rows).toHaveCount(3);
  await expect(page.getByText('2 selected')).toBeVisible();
  await expectAccessible(page);
  await button(page, 'Rebuild').click();
  await expect(rowsOf(page, 'Plan')).toHaveText([/events 2018-10-30/, /events 2018-11-02/]);
  await button(page, 'Cancel').click();
  await expect(button(page, 'Rebuild')).toBeFocused();
});

test('the schema has songplays between its four dimensions', async ({ page, sparkify }) => {
  await page.goto(`${sparkify.url}/schema`);
  await expect(page.locator('[data-role=dimension] a')).toHaveText(['users', 'artists', 'time', 'songs']);
  await expect(card(page, 'songplays').getByRole('img', { name: 'refers to users.user_id' })).toBeVisible();
  await expectAccessible(page);
});

test('the other tabs of an asset show their part, and a wrong address says so', async ({ page, sparkify }) => {
  await page.goto(`${sparkify.url}/assets/songplays`);
  const expected = {
    SQL: /"songKeys" is song_keys.*row_number/s,
    Checks: 'level is free or paid',
    Preview: 'UNKNOWN',
    History: 'Match rate',
  };
  for (const [tab, text] of Object.entries(expected)) {
    await page.getByRole('link', { name: tab, exact: true }).click();
    await expect(page.locator('.panel').filter({ hasText: text }).first()).toBeVisible();
    // The team project checks the other two, on fewer rows.
    if (tab === 'SQL' || tab === 'Checks') await expectAccessible(page);
  }

  await page.goto(`${sparkify.url}/assets/nothing`);
  await expect(page.getByText('The pipeline has no asset named "nothing"')).toBeVisible();
  expect((await page.goto(`${sparkify.url}/no/such/page`))?.status()).toBe(404);
  await expect(page.getByText('There is no page at this address')).toBeVisible();
});

test('a chosen theme outlasts a reload', async ({ page, sparkify }) => {
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await page.goto(`${sparkify.url}/runs`);
  await expect(rowsOf(page, 'Runs').first()).toBeVisible();
  const light = await background();
  await button(page, 'Switch between light and dark').click();
  await page.reload();
  expect(await background()).not.toBe(light);
});
