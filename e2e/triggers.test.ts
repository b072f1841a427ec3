import { execFileSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createOrchestrator } from '@starloom/client';
import { startWebhookReceiver, type WebhookReceiver } from '@starloom/infra/testing';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type RunningCommand, startStarloom, temporaryFolder } from './support/cli.ts';
import { eventually, type StarterProject, starterProject } from './support/standing-worker.ts';

const SECRET = 'written-in-the-config';

// With `fullRefresh` every tick has work, so each needless tick would show as a run.
const CONFIG = `
import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { defineConfig, sql, table, text } from 'starloom';
const columns = { k: text() };
const fetched = table({ name: 'fetched', columns, retries: 0, async build() {
  writeFileSync('began', '');
  while (existsSync('hold')) await setTimeout(20);
  if (existsSync('fail')) throw new Error('The service is down.');
  return [{ k: 'a' }];
} });
const report = table({ name: 'report', columns, sql: () => sql\`select 'b' as k\` });
const model = table({ name: 'model', queue: 'gpu', columns, sql: () => sql\`select 'c' as k\` });
const scores = table({ name: 'scores', from: { model }, columns, sql: ({ model }) => sql\`from \${model}\` });
export default defineConfig({
  name: 'Shop',
  assets: [fetched, report, scores],
  schedules: [
    { name: 'upload', webhook: { secret: '${SECRET}' }, assets: ['fetched'], fullRefresh: true },
    { name: 'next', after: 'upload', assets: ['report'], fullRefresh: true },
    { name: 'unset', webhook: { secret: process.env.UNSET } },
  ],
  alerts: [{ url: process.env.RECEIVER + '/good', on: ['succeeded'] }, { url: process.env.RECEIVER + '/default' }],
});`;

const folder = temporaryFolder(afterAll);
let project: StarterProject;
let receiver: WebhookReceiver;
let orchestrator: ReturnType<typeof createOrchestrator>;
let web: RunningCommand;
let url: string;

beforeAll(async () => {
  receiver = await startWebhookReceiver();
  project = await starterProject(folder, { RECEIVER: receiver.url, STARLOOM_UNCLAIMED_RUN_SECONDS: '1' });
  orchestrator = createOrchestrator({ catalog: project.catalog, localAddress: project.settings.env.TEMPORAL_ADDRESS });
  web = startStarloom(['web', '--port', '0', '--json'], project.settings);
  await project.startWorker(CONFIG);
  url = await eventually(() => JSON.parse(web.output.stdout).url);
});
afterAll(async () => {
  web.child.kill();
  await Promise.all([web.done, orchestrator.close(), receiver.stop()]);
  await project.stop();
});

const BODY = Buffer.from([0xff, 0, ...Buffer.from('not JSON')]);
const sign = (secret: string, encoding: 'hex' | 'base64' = 'hex') =>
  createHmac('sha256', secret).update(BODY).digest(encoding);
const bearer = { authorization: `Bearer ${SECRET}` };
const call = async (headers = {}, name = 'upload', body = BODY) =>
  (await fetch(`${url}/hooks/${name}`, { method: 'POST', headers, body })).status;

const runsOf = async (name: string) =>
  (await project.catalog.runs.recent(99)).flatMap((run) => (run.schedule === name ? [run.status] : [])).reverse();
/** A run's own alerts, or those of one kind of trouble. */
const heard = (path: string, trouble?: string) =>
  receiver.received.filter((one) => one.path === path && one.body.trouble === trouble).map(({ body }) => body.summary);

/** Waits until a schedule has taken this many ticks in all, and they have ended. */
function ticksEnd(name: string, numActionsTaken: number) {
  const handle = orchestrator.client.schedule.getHandle(`starloom.${name}`);
  return eventually(async () =>
    expect((await handle.describe()).info).toMatchObject({ numActionsTaken, runningActions: [] }),
  );
}

test('a call is refused without the secret, when it is too large, and while its schedule is paused', async () => {
  expect(await call()).toBe(401);
  expect(await call({ authorization: 'Bearer wrong' })).toBe(401);
  expect(await call({ 'x-hub-signature-256': `sha256=${sign('wrong')}` })).toBe(401);
  expect(await call({ 'x-hub-signature-256': `sha256=${sign(SECRET)}` }, 'upload', Buffer.from('changed'))).toBe(401);
  expect(await call({ 'x-signature': sign('') }, 'unset')).toBe(503);
  expect(await call(bearer, 'next')).toBe(404);
  expect(await call(bearer, 'upload', Buffer.alloc(25 * 2 ** 20 + 1))).toBe(413);

  await orchestrator.schedules.pause('upload');
  expect(await call(bearer)).toBe(409);
  expect(await call({ 'x-shopify-hmac-sha256': sign(SECRET, 'base64') })).toBe(409);
  await orchestrator.schedules.resume('upload');
  await ticksEnd('upload', 0);
});

test('a burst of signed calls makes one run, whose success starts the next schedule and is announced', async () => {
  const burst = Array.from({ length: 8 }, () => call({ 'x-hub-signature-256': `sha256=${sign(SECRET)}` }));
  expect(new Set(await Promise.all(burst))).toEqual(new Set([202]));
  await ticksEnd('upload', 2);
  await ticksEnd('next', 1);
  expect([await runsOf('upload'), await runsOf('next')]).toEqual([['succeeded'], ['succeeded']]);
  expect(heard('/good')).toEqual([
    'Shop: fetched succeeded (schedule upload)',
    'Shop: report succeeded (schedule next)',
  ]);
  expect(heard('/default')).toEqual([]);
  // A call is nobody's doing, least of all the server's own user's.
  const actions = await (await fetch(`${url}/api/ui/schedule-changes`)).json();
  expect(actions.map(({ kind }) => kind)).toEqual(['resume', 'pause']);
  expect((await project.catalog.runs.recent(2)).map(({ launchedBy }) => launchedBy)).toEqual([null, null]);
});

test('a call that comes during a run gets a run of its own, and a failure starts no other schedule', async () => {
  rmSync(join(folder, 'began'));
  for (const name of ['hold', 'fail']) writeFileSync(join(folder, name), '');
  expect(await call(bearer)).toBe(202);
  await eventually(() => expect(existsSync(join(folder, 'began'))).toBe(true));
  expect(await call(bearer)).toBe(202);
  rmSync(join(folder, 'hold'));
  await ticksEnd('upload', 4);
  expect([await runsOf('upload'), await runsOf('next')]).toEqual([['succeeded', 'failed', 'failed'], ['succeeded']]);
  expect([heard('/good').length, heard('/default')]).toEqual([2, ['Shop: fetched failed (schedule upload)']]);
});

test("a step waits for its queue's worker, which is told of everywhere, and which runs no other", async () => {
  const run = startStarloom(['run', 'scores', 'report', '--full-refresh', '--json'], project.settings);
  const advice = 'No worker serves the queue gpu, so the steps of model wait.';
  await eventually(() =>
    expect([run.output.stderr, heard('/default', 'unclaimed').at(-1)]).toEqual(
      Array(2).fill(expect.stringContaining(advice)),
    ),
  );
  const status = await (await fetch(`${url}/api/ui/status`)).json();
  expect(status.unservedQueues).toEqual([{ queue: 'gpu', assets: ['model'] }]);

  const gpu = startStarloom(['worker', '--queue', 'gpu'], project.settings);
  onTestFinished(() => void gpu.child.kill('SIGKILL'));
  const { runId, status: ending } = JSON.parse((await run.done).stdout);
  const ranOnGpu = async (asset: string) =>
    (await project.catalog.steps.lastAttempt(runId, { asset, partition: null })).worker.startsWith(`${gpu.child.pid}-`);
  expect([ending, ...(await Promise.all(['model', 'scores', 'report'].map(ranOnGpu)))]).toEqual([
    'succeeded',
    true,
    false,
    false,
  ]);
  gpu.child.kill();
  expect((await gpu.done).code).toBe(0);
});

test('the schedules are listed by what makes them tick, and the secret is stored nowhere', async () => {
  expect((await project.starloom('schedules')).stdout).toMatch(
    /upload +active +POST \/hooks\/upload .*\nnext +active +after upload /,
  );
  const { stdout, stderr } = await project.stopWorker();
  const files = ['.starloom', 'server/temporal', 'lake']
    .flatMap((name) => readdirSync(join(folder, name), { recursive: true, withFileTypes: true }))
    .flatMap((entry) => (entry.isFile() ? [join(entry.parentPath, entry.name)] : []));
  // In another process: this one has the catalog open, and would lose SQLite's locks by closing one of its files.
  const stored = execFileSync('cat', files, { encoding: 'latin1', maxBuffer: 1 << 28 });
  expect(stored.includes('gatherMs')).toBe(true);
  expect([stdout, stderr, web.output.stderr, stored].join().includes(SECRET)).toBe(false);
});
