import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lakeRows } from '../support/reference.ts';
import { startWeb } from './support/stack.ts';
import { button, expect, expectAccessible, rowsOf, test } from './support/test.ts';

// It spends its time inside one call of one function, where DuckDB looks for no interrupt.
const ENDLESS = "select levenshtein(repeat('a', 3000000), repeat('b', 3000000))";

const editor = (page) => page.getByRole('textbox', { name: 'SQL' });

/** The query processes that this server has running. */
function queryProcesses(serverPid: number | undefined): number {
  const lines = execFileSync('ps', ['-A', '-o', 'ppid=,args='], { encoding: 'utf8' }).split('\n');
  return lines.filter((line) => Number.parseInt(line, 10) === serverPid && line.includes('query-process')).length;
}

test('write a query with completion, see its chart, share its link and download it', async ({ page, sparkify }) => {
  await page.goto(`${sparkify.url}/query`);
  await editor(page).pressSequentially('from songpl');
  await page.getByRole('option', { name: 'songplays' }).click();
  async function suggest(typed: string, option: string) {
    await editor(page).pressSequentially(typed);
    await expect(page.locator('.cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled)')).toContainText(option);
  }
  await suggest(' select', 'select');
  await page.keyboard.press('Enter');
  await expect(page.locator('.cm-line')).toHaveText(['from songplays select', '']);
  await suggest('lev', 'level');
  await page.keyboard.press('Tab');
  await page.keyboard.insertText(", '=1+1<b>' as note, count(*) as plays group by all order by 1");
  await page.keyboard.press('ControlOrMeta+Enter');

  const levels = await lakeRows(sparkify.lake, 'songplays', ['level']);
  const plays = (level) => levels.filter((row) => JSON.stringify(row).includes(level)).length;
  const expected = ['free', 'paid'].map((level) => `${level}=1+1<b>${plays(level)}`);
  await expect(rowsOf(page, 'Rows')).toHaveText(expected);
  await expect(page.getByRole('img', { name: 'plays by level' }).locator('.chart-bar')).toHaveCount(2);
  await button(page, 'Line').click();
  await expect(page).toHaveURL(/chart=line/);

  await page.reload();
  await expect(editor(page)).toContainText(/from songplays select\s*level,/);
  await expect(rowsOf(page, 'Rows')).toHaveText(expected);
  await expect(page.locator('.chart-line')).toBeAttached();
  await expectAccessible(page);

  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download CSV').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toBe(
    `\ufeff"level","note","plays"\r\n"free","'=1+1<b>",${plays('free')}\r\n"paid","'=1+1<b>",${plays('paid')}\r\n`,
  );
});

test('each saved query runs with its chart, and a mistake is explained', async ({ page, sparkify }) => {
  await page.goto(`${sparkify.url}/query`);
  const { saved } = await sparkify.get('/api/ui/query/catalog');
  expect(saved).toHaveLength(8);
  // Each query costs a process, so one asks whether all of them have their charts' columns.
  const charted = saved.map(({ sql, chart }) => `(select count(("${chart.x}", "${chart.y}")) > 0 from (${sql}))`);
  const answer = await page.request.post(`${sparkify.url}/api/ui/query`, { data: { sql: `select ${charted.join()}` } });
  expect(await answer.json()).toMatchObject({ rows: [saved.map(() => 'true')] });
  for (const { title, chart } of [saved[0], saved.at(-1)]) {
    await page.getByRole('link', { name: title }).click();
    await expect(page.getByRole('img', { name: `${chart.y} by ${chart.x}` })).toBeVisible();
  }
  await editor(page).fill('select nope from users');
  await page.getByRole('link', { name: saved.at(-1).title }).click();
  await expect(editor(page)).toContainText(saved.at(-1).chart.y);
  await page.getByRole('navigation', { name: 'Your drafts' }).getByRole('button').click();
  await expect(editor(page)).toHaveText('select nope from users');
  await button(page, 'Run query').click();
  await expect(page.getByRole('main').getByRole('alert')).toContainText('"nope" not found');
  await page.goBack();
  await expect(page.getByRole('heading', { name: 'Match rate' })).toBeVisible();
  await expect(rowsOf(page, 'Rows')).toHaveCount(2);
});

test('a query is refused, cut, stopped for its memory or cancelled, and the UI stays up', async ({
  page,
  sparkify,
}) => {
  const web = await startWeb(sparkify.folder, { STARLOOM_QUERY_SECONDS: '600', STARLOOM_QUERY_MEMORY: '100MB' });
  const ask = async (sql, route = 'query') => {
    const response = await page.request.post(`${web.url}/api/ui/${route}`, { data: { sql } });
    return { status: response.status(), text: await response.text() };
  };
  try {
    const outside = join(sparkify.folder, 'written');
    for (const sql of [
      `copy users to '${outside}'`,
      `attach '${outside}'`,
      'install httpfs',
      'set threads = 1',
      'select 1; select 2',
      `from read_text('${join(sparkify.input, '**')}')`,
      `from enable_logging(storage = 'file', storage_path = '${outside}')`,
    ]) {
      expect(await ask(sql), sql).toEqual({ status: 400, text: expect.stringContaining('allowed') });
    }
    expect(existsSync(outside)).toBe(false);

    const cut = JSON.parse((await ask('from range(1e15::bigint)')).text);
    expect([cut.rows.length, cut.truncated]).toEqual([10_000, true]);
    expect((await ask('from range(20000)', 'query/csv')).text.split('\r\n')).toHaveLength(20_002);
    expect(await ask('select count(distinct range) from range(1e15::bigint)')).toEqual({
      status: 422,
      text: expect.stringContaining('memory'),
    });
    expect(await ask("select length(repeat('x', 2000000000) || range) from range(9)")).toEqual({
      status: 422,
      text: expect.stringContaining('memory'),
    });

    await page.goto(`${web.url}/query?${new URLSearchParams({ sql: ENDLESS })}`);
    await expect.poll(() => queryProcesses(web.pid)).toBe(1);
    expect(await ask('select 42')).toEqual({ status: 200, text: expect.stringContaining('[["42"]]') });
    await button(page, 'Cancel').click();
    await expect(page.getByText('The query was cancelled')).toBeVisible();
    await expect.poll(() => queryProcesses(web.pid)).toBe(0);
  } finally {
    await web.stop();
  }
});

test('an endless query is stopped at the time limit, and the UI stays up', async ({ page, sparkify }) => {
  const web = await startWeb(sparkify.folder, { STARLOOM_QUERY_SECONDS: '2' });
  try {
    await page.goto(`${web.url}/query?${new URLSearchParams({ sql: ENDLESS })}`);
    await expect(page.getByRole('main').getByRole('alert')).toContainText('stopped after 2 s');
    await expect.poll(() => queryProcesses(web.pid)).toBe(0);
    expect((await page.request.get(`${web.url}/api/ui/query/catalog`)).ok()).toBe(true);
  } finally {
    await web.stop();
  }
});
