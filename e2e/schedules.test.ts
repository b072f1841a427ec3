import { execFileSync } from 'node:child_process';
import { readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTemporalClient, temporalConfig } from '@starloom/client';
import { startWebhookReceiver, type WebhookReceiver } from '@starloom/infra/testing';
import type { Client } from '@temporalio/client';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { temporaryFolder } from './support/cli.ts';
import { eventually, type StarterProject, starterProject } from './support/standing-worker.ts';

const SECRET = 'hunter2-in-the-url';

const config = (more: string) => `
import { defineConfig } from 'starloom';
import { productTotals } from './assets/product-totals.ts';
export default defineConfig({ name: 'Shop', input: 'data', assets: [productTotals], ${more} });`;

const folder = temporaryFolder(afterAll);
let project: StarterProject;
let receiver: WebhookReceiver;
let client: Client;

beforeAll(async () => {
  receiver = await startWebhookReceiver();
  project = await starterProject(folder, { HOOK: `${receiver.url}/${SECRET}` });
  client = createTemporalClient(temporalConfig(project.settings.env.TEMPORAL_ADDRESS));
  for (const name of readdirSync(join(folder, 'data/orders'))) rmSync(join(folder, 'data/orders', name));
  await project.startWorker(
    config(`
      schedules: [
        { name: 'poll', everySeconds: 1 },
        { name: 'leap', cron: '30 2 29 feb *', timeZone: 'Asia/Kolkata', assets: ['orders+'] },
        { name: 'retired', cron: '0 0 29 2 *' },
      ],
      alerts: [{ url: process.env.HOOK }],
      webUrl: 'https://ui.example.com'`),
  );
});
afterAll(() => Promise.all([project.stop(), receiver.stop(), client.connection.close()]));

function deliver(day: string, priceCents: number) {
  const order = `${day.slice(-2)},${day} 08:00:00,tea,1,${priceCents}`;
  writeFileSync(join(folder, 'upload'), `order_id,ordered_at,product,quantity,price_cents\n${order}\n`);
  renameSync(join(folder, 'upload'), join(folder, `data/orders/${day}.csv`));
}

const history = async () => (await project.catalog.runs.recent(99)).map(({ status }) => status).reverse();
const historyBecomes = (...statuses: string[]) => eventually(async () => expect(await history()).toEqual(statuses));
const listed = async () => JSON.parse((await project.starloom('schedules', '--json')).stdout);

const describe = (name: string) => client.schedule.getHandle(`starloom.${name}`).describe();

/** Between ticks, since one that saw half of the move would have a fault of its own. */
async function moveFolder(from: string, to: string) {
  const poll = client.schedule.getHandle('starloom.poll');
  await poll.pause();
  await eventually(async () =>
    expect(await describe('poll')).toMatchObject({ state: { paused: true }, info: { runningActions: [] } }),
  );
  renameSync(join(folder, from), join(folder, to));
  await poll.unpause();
}

/** The first tick of the poll that begins after this call. */
function nextTick() {
  const now = Date.now();
  return eventually(async () => {
    const tick = await project.catalog.schedules.lastTick('poll');
    expect(tick?.at).toBeGreaterThan(now);
    return tick;
  });
}

test('a poll waits out an empty input, picks up a new file, and then leaves no more runs', async () => {
  expect(await nextTick()).toMatchObject({ outcome: 'idle', note: expect.stringContaining('no data files') });
  expect(await history()).toEqual([]);

  deliver('2025-03-01', 200);
  await historyBecomes('succeeded');
  expect(await project.catalog.schedules.lastRun('poll')).toMatchObject({ trigger: 'schedule', rowsWritten: 3 });
  expect(await nextTick()).toMatchObject({ outcome: 'idle', note: 'everything is fresh' });
  expect(await history()).toEqual(['succeeded']);
  expect(receiver.received).toEqual([]);
});

test('a bad file fails once and alerts; a trigger tries again; mending it recovers', async () => {
  deliver('2025-03-02', -1);
  await historyBecomes('succeeded', 'failed');
  expect(await nextTick()).toMatchObject({ outcome: 'held' });
  const { id } = await project.catalog.schedules.lastRun('poll');
  expect(receiver.received).toMatchObject([
    {
      path: `/${SECRET}`,
      body: {
        summary: 'Shop: daily_sales 2025-03-02 failed (schedule poll)',
        error: { message: expect.stringContaining('revenue is not negative') },
        link: `https://ui.example.com/runs/${id}`,
      },
    },
  ]);

  expect(await project.starloom('schedules', 'trigger', 'poll')).toMatchObject({ code: 0 });
  await historyBecomes('succeeded', 'failed', 'failed');
  expect(await nextTick()).toMatchObject({ outcome: 'held' });

  deliver('2025-03-02', 300);
  await historyBecomes('succeeded', 'failed', 'failed', 'succeeded');
  await eventually(() =>
    expect(receiver.received.map(({ body }) => body.event)).toEqual(['failed', 'failed', 'recovered']),
  );
});

test('an input that vanishes fails once, and a receiver that refuses the alert changes nothing', async () => {
  const before = await history();
  receiver.answers.push(410);
  await moveFolder('data', 'unmounted');
  await historyBecomes(...before, 'failed');
  expect(await nextTick()).toMatchObject({ outcome: 'held' });
  const run = await project.catalog.schedules.lastRun('poll');
  expect(run.error.message).toContain('does not exist');
  expect(await project.catalog.logs.warnings(run.id, 9)).toMatchObject([{ message: expect.stringContaining('410') }]);

  await moveFolder('unmounted', 'data');
  await historyBecomes(...before, 'failed', 'succeeded');
  await eventually(() => expect(receiver.received.at(-1).body.event).toBe('recovered'));
});

test("the alert's URL is in no log, catalog or workflow history", async () => {
  expect((await project.starloom('schedules', 'pause', 'poll')).stdout).toBe('Paused poll.\n');
  const { stdout, stderr } = await project.stopWorker();
  const files = ['.starloom', 'server/temporal'].flatMap((name) =>
    readdirSync(join(folder, name), { withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(folder, name, entry.name)),
  );
  // In another process: this one has the catalog open, and would lose SQLite's locks by closing one of its files.
  const written = [stdout, stderr, execFileSync('cat', files, { encoding: 'latin1', maxBuffer: 1 << 28 })].join();
  expect(written).toContain('revenue is not negative');
  expect(written.includes(SECRET)).toBe(false);
});

test('a restarted worker brings the schedules in step with the config, keeps a pause, and prunes', async () => {
  const leapUpdatedAt = (await describe('leap')).info.lastUpdatedAt;
  await project.startWorker(
    config(`
      schedules: [
        { name: 'poll', everySeconds: 3600 },
        { name: 'leap', cron: '30 2 29 feb *', timeZone: 'Asia/Kolkata', assets: ['orders+'] },
      ],
      retentionDays: 1e-9`),
  );

  const [poll, leap, ...others] = await listed();
  expect([poll.state, leap.state, others]).toEqual(['paused', 'active', []]);
  expect(new Date(leap.nextTickAt).toISOString()).toMatch(/-02-28T21:00:00/);
  expect(await describe('poll')).toMatchObject({
    spec: { intervals: [{ every: 3_600_000 }] },
    policies: { overlap: 'SKIP' },
  });
  expect(await describe('leap')).toMatchObject({ policies: { overlap: 'BUFFER_ONE', catchupWindow: 86_400_000 } });
  expect((await describe('leap')).info.lastUpdatedAt).toEqual(leapUpdatedAt);
  await expect(describe('retired')).rejects.toThrow(/not found|completed/i);

  await eventually(async () => expect(await project.catalog.db.selectFrom('steps').selectAll().execute()).toEqual([]));
  expect((await project.starloom('schedules', 'trigger', 'leap')).stdout).toBe(
    'Triggered leap: everything is fresh.\n',
  );
  expect(await project.starloom('schedules', 'resume', 'retired')).toMatchObject({
    code: 2,
    stderr: 'Error: There is no schedule "retired". The schedules are: poll, leap.\n',
  });
});

test('a schedule that only Temporal can fault keeps the worker from starting', async () => {
  const schedules = `schedules: [{ name: 'leap', cron: '@daily', timeZone: 'Asia/kolkata' }]`;
  await expect(project.startWorker(config(schedules))).rejects.toThrow(
    /Temporal refuses the schedule .*unknown time zone|use an IANA name/,
  );
});
