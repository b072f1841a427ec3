import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Catalog, openCatalog } from '@starloom/catalog';
import { attempt, badRow, newRun, outcome } from '@starloom/catalog/testing';
import { operationsOf } from '@starloom/core';
import { freePort } from '@starloom/infra';
import { startWebhookReceiver, type WebhookReceiver } from '@starloom/infra/testing';
import { beforeEach, expect, test } from 'vitest';
import { alertOnRun } from '../src/alerts/alert-on-run.ts';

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
async function endRun(id, steps, { error = null, alerts = [{ url: receiver.url }] } = {}) {
  await catalog.runs.open(newRun(id, { createdAt: Date.now() }));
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
  expect((await catalog.logs.warnings('r1', 9)).map(({ message }) => message)).toEqual([
    'The alert to alerts[0] was not delivered: it could not be reached (ECONNREFUSED). Check its URL.',
    'The alert to alerts[1] was not delivered: it answered 404. Check its URL.',
  ]);
});
