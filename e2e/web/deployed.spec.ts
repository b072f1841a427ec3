// The story of launch-and-retry.spec.ts as a team deploys it: the lake on S3, the catalog in Postgres, a pull and a sink.
import { hasPostgres, hasS3, s3Env, startPostgres, startS3 } from '@starloom/infra/testing';
import pg from 'pg';
import { startStack } from './support/stack.ts';
import { button, card, expect, headline, rowsOf, test } from './support/test.ts';

const config = `
  import { check, daily, date, defineConfig, int, source, sql, table } from 'starloom';
  import { fromPostgres, toPostgres } from 'starloom/postgres';

  const url = process.env.SHOP_URL;
  const orders = source({
    name: 'orders',
    pull: fromPostgres({ url, table: 'orders' }),
    partitions: daily('day'),
    columns: { id: int().key(), day: date().notNull(), cents: int() },
  });
  const sales = table({
    name: 'sales',
    owner: 'ana',
    from: { orders },
    partitions: daily('day'),
    columns: { day: date().key(), cents: int() },
    checks: [check.rows('is not a loss', sql\`cents > 0\`)],
    sql: ({ orders }) => sql\`select day, sum(cents) as cents from \${orders} group by day\`,
  });
  export default defineConfig({ assets: [toPostgres({ name: 'report', from: sales, url, table: 'report' })] });`;

const cleanUps: (() => unknown)[] = [];
test.afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

test('a run is launched, and a broken day is found, mended and retried, on S3 and Postgres', async ({ page }) => {
  test.skip(!hasPostgres() || !hasS3('minio'));
  const [postgres, s3] = await Promise.all([startPostgres(), startS3('minio')]);
  cleanUps.push(postgres.stop, s3.stop);
  const [STARLOOM_CATALOG, SHOP_URL] = [await postgres.createDatabase(), await postgres.createDatabase()];
  const shop = new pg.Client(SHOP_URL);
  await shop.connect();
  cleanUps.push(() => shop.end());
  await shop.query(`create table orders (id int, day date, cents int);
    insert into orders values (1, '2025-03-01', 100), (2, '2025-03-02', 250)`);
  const env = { ...s3Env(s3.endpoint), STARLOOM_CATALOG, SHOP_URL };
  const stack = await startStack({ config, env, output: await s3.createBucket() });
  cleanUps.push(stack.stop);
  const reported = async () =>
    (await shop.query('select cents from report order by day')).rows.map(({ cents }) => cents);
  const section = (name: string) =>
    page.getByRole('navigation', { name: 'Sections' }).getByRole('link', { name }).click();
  async function launch(outcome: string) {
    await button(page, 'Launch run').click();
    await expect(rowsOf(page, 'Plan').first()).toContainText('orders');
    await button(page, 'Launch').click();
    await expect(headline(page)).toContainText(outcome);
  }

  await page.goto(stack.url);
  await expect(page.getByText('Nothing is built yet')).toBeVisible();
  await launch('succeeded');
  expect(await reported()).toEqual([100, 250]);

  await shop.query("insert into orders values (3, '2025-03-02', -900)");
  await launch('failed');
  await section('Lineage');
  await expect(page.getByRole('main').getByRole('alert')).toContainText('sales 2025-03-02 failed');
  await expect(card(page, 'report')).toContainText('1 blocked');
  await section('Attention');
  await expect(page.locator('tbody tr')).toHaveText([/failed.*sales.*is not a loss.*Blocks 1 asset/s]);
  await page.setViewportSize({ width: 375, height: 700 });
  for (const part of [
    page.getByText(/is not a loss/),
    button(page, 'Retry failed'),
    page.getByRole('link', { name: 'Query' }),
  ])
    await expect(part).toBeInViewport({ ratio: 0.99 });
  await page.setViewportSize({ width: 1440, height: 900 });

  await shop.query('update orders set cents = 900 where id = 3');
  await button(page, 'Retry failed').click();
  await expect(headline(page)).toContainText(/succeeded.*Retry of run-/);
  expect(await reported()).toEqual([100, 1150]);
  await section('Attention');
  await expect(page.getByText('Nothing needs attention')).toBeVisible();
  await page.goto(`${stack.url}/assets/sales?tab=diff`);
  await expect(page.locator('del, ins')).toHaveText(['250', '1150']);
});
