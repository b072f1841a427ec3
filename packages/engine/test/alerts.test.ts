import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Catalog, openCatalog } from '@starloom/catalog';
import { attempt, badRow, newRun, outcome } from '@starloom/catalog/testing';
import { describeAssets, int, loadPipeline, operationsOf, table } from '@starloom/core';
import { freePort } from '@starloom/infra';
import {
  hasOpenSsl,
  startServerBehindProxy,
  startWebhookReceiver,
  type WebhookReceiver,
} from '@starloom/infra/testing';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { alertOnRun } from '../src/operations/alerts/alert-on-run.ts';
import { neverStaleWarnings } from '../src/operations/alerts/never-stale.ts';
import { watchForProblems } from '../src/operations/alerts/watch.ts';

let catalog: Catalog;
let receiver: WebhookReceiver;
beforeEach(async () => {
  const folder = mkdtempSync(join(tmpdir(), 'starloom-alerts-'));
  catalog = await openCatalog(join(folder, 'catalog.db'));
  receiver = await startWebhookReceiver();
  return async () => {
    await Promise.all([catalog.close(), receiver.stop()]);
    rmSync(folder, { recursive: true });
  };
});

/** Ends a run whose steps came out as given, alerts on it, and returns what arrived. */
async function endRun(id, steps, { error = null, schedule = null, alerts = [{ url: receiver.url }] } = {}) {
  await catalog.runs.open(newRun(id, { createdAt: Date.now(), schedule }));
  for (const [asset, status] of Object.entries(steps))
    await catalog.steps.finish(outcome(attempt(id, asset, null), status));
  await catalog.runs.close(id, error || Object.values(steps).includes('failed') ? 'failed' : 'succeeded', error);
  await alertOnRun(catalog, operationsOf({ assets: [], alerts, webUrl: 'https://ui.example.com' }), 'Shop', id);
  return receiver.received.splice(0);
}

const summaries = (requests) => requests.map(({ body }) => body.summary);

test('a failure is announced, and so is its mending, but not a success beside it', async () => {
  expect(await endRun('r0', { a: 'succeeded' })).toEqual([]);
  expect(await endRun('r 1', { a: 'failed', b: 'failed' })).toMatchObject([
    {
      body: {
        version: 1,
        event: 'failed',
        summary: 'Shop: a and 1 more failed',
        error: badRow,
        steps: ['a', 'b'],
        link: 'https://ui.example.com/runs/r%201',
        run: { id: 'r 1', status: 'failed' },
      },
    },
  ]);
  expect(await endRun('r2', { c: 'succeeded' })).toEqual([]);
  expect(summaries(await endRun('r3', { a: 'succeeded' }))).toEqual(['Shop: a recovered; 1 partition still failing']);
  expect(summaries(await endRun('r4', { b: 'succeeded' }))).toEqual(['Shop: b recovered']);
  expect(await endRun('r5', { b: 'succeeded' })).toEqual([]);
});

test("Slack's form keeps an error's text as text, within Slack's limits", async () => {
  const error = { type: 'usage', message: `<!channel> & \`\`\` ${'x'.repeat(9000)}` };
  const [{ body }] = await endRun('r1', {}, { error, alerts: [{ url: receiver.url, format: 'slack' }] });
  expect(body.text).toMatch(
    /^Shop: a run failed\n&lt;!channel&gt; &amp; .*\n<https:\/\/ui.example.com\/runs\/r1\|Open the run>$/,
  );
  expect(JSON.stringify(body)).not.toContain('<!');
  for (const block of body.blocks) expect(block.text.text.length).toBeLessThan(3000);
  expect(summaries(await endRun('r2', {}))).toEqual(['Shop: runs recovered']);
});

test('a receiver that stalls or stumbles is tried again', async () => {
  receiver.answers.push(null, 503);
  const url = receiver.url.replace('//', '//me:p%40ss@');
  const requests = await endRun('r1', { a: 'failed' }, { alerts: [{ url }] });
  expect(requests.map(({ authorization }) => authorization)).toEqual(Array(3).fill(`Basic ${btoa('me:p@ss')}`));
  expect(await catalog.logs.warnings('r1', 9)).toEqual([]);
});

test('a dead or refusing receiver leaves a warning that does not hold its URL', async () => {
  receiver.answers.push(404);
  const alerts = [{ url: `http://127.0.0.1:${await freePort()}/hunter2` }, { url: `${receiver.url}/hunter2` }];
  expect(await endRun('r1', { a: 'failed' }, { alerts })).toHaveLength(1);
  expect((await catalog.logs.warnings('r1', 9)).map(({ message }) => message).sort()).toEqual([
    'The alert to alerts[0] was not delivered: it could not be reached (ECONNREFUSED). It is sent again later.',
    'The alert to alerts[1] was not delivered: it answered 404. Check its URL.',
  ]);
});

test.each([
  ['seconds', () => '120'],
  ['a date', () => new Date(Date.now() + 120_000).toUTCString()],
])('alerts wait out a Retry-After in %s, and then arrive once and in order', async (_, retryAfter) => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  receiver.answers.push({ status: 429, retryAfter: retryAfter() });
  expect(await endRun('r1', { a: 'failed' })).toHaveLength(1);
  vi.setSystemTime(Date.now() + 100_000);
  expect(await endRun('r2', { a: 'succeeded' })).toEqual([]);
  vi.setSystemTime(Date.now() + 30_000);
  const requests = await endRun('r3', { b: 'failed' });
  expect(summaries(requests)).toEqual(['Shop: a failed', 'Shop: a recovered', 'Shop: b failed']);
  expect(requests[1].body.error).toEqual(badRow);
  expect(await endRun('r4', { c: 'succeeded' })).toEqual([]);
});

test('a short Retry-After is waited out at once, and a watcher sends what a run could not', async () => {
  receiver.answers.push({ status: 429, retryAfter: '0.3' }, { status: 503, retryAfter: '60' });
  expect(await endRun('r1', { a: 'failed' })).toHaveLength(2);

  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000 });
  onTestFinished(() => void vi.useRealTimers());
  const stop = new AbortController();
  const operations = { ...operationsOf({ assets: [], alerts: [{ url: receiver.url }] }), unclaimedRunMs: 5 };
  const watching = watchForProblems(catalog, () => operations, expect.unreachable, stop.signal);
  await vi
    .waitFor(() => expect(summaries(receiver.received)).toEqual(['Shop: a failed']), 10_000)
    .finally(() => stop.abort());
  await watching;
});

test.runIf(hasOpenSsl())('an alert goes through HTTPS_PROXY, unless NO_PROXY names its receiver', async () => {
  const paths = [];
  const server = await startServerBehindProxy(({ url }, response) => response.end(String(paths.push(url))));
  onTestFinished(server.stop);
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries(server.env)) vi.stubEnv(name, value);
  const alerts = [{ url: `${server.url}/hook?key=1` }];
  await endRun('r1', { a: 'failed' }, { alerts });
  vi.stubEnv('NO_PROXY', '127.0.0.1');
  await endRun('r2', { a: 'failed' }, { alerts });
  expect(paths).toEqual(['/hook?key=1', '/hook?key=1']);
  expect(server.tunnels).toHaveLength(1);
});

const rates = table({ name: 'rates', owner: 'ana', columns: { rate: int() }, build: () => [{ rate: 1 }] });

test('a function that fails at every tick is announced once, with its owner', async () => {
  const assets = describeAssets(loadPipeline({ assets: [rates] }));
  await catalog.deployment.save({
    name: 'Shop',
    assets,
    queries: [],
    input: '',
    output: '',
    codeVersion: '',
    loadError: null,
  });
  // One that the receiver refused was never announced.
  receiver.answers.push(404);
  await endRun('r0', { rates: 'failed' }, { schedule: 'poll' });
  expect(await endRun('r1', { rates: 'failed' }, { schedule: 'poll' })).toMatchObject([{ body: { owners: ['ana'] } }]);
  expect(await endRun('r2', { rates: 'failed' }, { schedule: 'poll' })).toEqual([]);
  expect(await endRun('r3', { rates: 'failed', other: 'failed' }, { schedule: 'poll' })).toHaveLength(1);
  expect(await endRun('r4', { rates: 'succeeded' }, { schedule: 'poll' })).toMatchObject([
    { body: { event: 'recovered' } },
  ]);
});

test('a scheduled table that can never become stale draws a warning, unless a schedule refreshes it', () => {
  const warnings = (...schedules) => neverStaleWarnings(loadPipeline({ assets: [rates], schedules }));
  const poll = { name: 'poll', everySeconds: 60 };
  expect(warnings(poll)).toEqual([expect.stringMatching(/^The schedule poll builds rates only once.*fullRefresh/)]);
  expect(warnings(poll, { name: 'nightly', cron: '@daily', fullRefresh: true })).toEqual([]);
  expect(warnings()).toEqual([]);
});
