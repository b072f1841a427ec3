// Deploys, outages, neighbours and alerts, with two workers in this process. The tests mostly wait, so they run side by side.
import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openCatalog } from '@starloom/catalog';
import { createOrchestrator } from '@starloom/client';
import { StarloomError } from '@starloom/core';
import { acquireTemporal } from '@starloom/infra';
import {
  hasPostgres,
  hasS3,
  s3Env,
  startPostgres,
  startRelay,
  startS3,
  startS3Proxy,
  startWebhookReceiver,
} from '@starloom/infra/testing';
import { type Config, daily, date, int, source, sql, table } from 'starloom';
import { afterAll, describe, type TestContext, test, vi } from 'vitest';
import { openProject, type Places, placesIn } from './guarantees/support/project.ts';
import { temporaryFolder } from './support/cli.ts';
import { eventually } from './support/cluster.ts';

const root = temporaryFolder(afterAll);
const temporal = await acquireTemporal(join(root, 'server'), { notify() {} });
afterAll(temporal.release);
vi.stubEnv('STARLOOM_UNCLAIMED_RUN_SECONDS', '0.3');
afterAll(() => void vi.unstubAllEnvs());

const DAYS = ['2025-03-01', '2025-03-02', '2025-03-03'];
const portOf = (address: string) => Number(/:(\d+)(\/|$)/.exec(address)[1]);

function writeOrders({ input }: Places, days = DAYS): void {
  mkdirSync(join(input, 'orders'), { recursive: true });
  for (const day of days)
    writeFileSync(join(input, `orders/${day}.csv`), `day,amount\n${day},${Number(day.slice(-2))}\n`);
}

function newPlaces(): Places {
  const places = placesIn(join(root, randomUUID()));
  writeOrders(places);
  return places;
}

/** Holds the second day of `sales` until it is opened. */
function newGate() {
  const gate = {
    calls: [],
    isReached: false,
    isOpen: false,
    pass: async (day: string) => {
      gate.calls.push(day);
      if (day !== DAYS[1]) return;
      gate.isReached = true;
      await eventually(() => gate.isOpen);
    },
  };
  return gate;
}

/** No step has a retry to spend. Amounts add up to 6 times `factor`. */
function shop(taskQueue: string, { factor = 1, gate = null, hasExtra = false, ...more } = {}): Config {
  const columns = { day: date(), amount: int() };
  const orders = source({
    name: 'orders',
    path: 'orders',
    columns,
    partitions: daily('day'),
    owner: 'ana',
    retries: 0,
  });
  const sales = table({
    name: 'sales',
    columns,
    partitions: daily('day'),
    from: { orders },
    version: String(factor),
    retries: 0,
    concurrency: 1,
    owner: 'bo',
    freshness: { maxAgeHours: 48 },
    async build({ orders }, { partition }) {
      await gate?.pass(partition.key);
      return sql`select day, (amount * ${factor})::integer as amount from ${orders}`;
    },
  });
  const totalOf = (name: string) =>
    table({
      name,
      columns: { amount: int() },
      from: { sales },
      retries: 0,
      sql: ({ sales }) => sql`select sum(amount)::integer as amount from ${sales}`,
    });
  return { name: 'Shop', taskQueue, assets: [totalOf('total'), ...(hasExtra ? [totalOf('extra')] : [])], ...more };
}

async function start(context: TestContext, places: Places, config: Config, address = temporal.address) {
  const project = await openProject(address, places, config);
  context.onTestFinished(project.close);
  return project;
}

async function expectRightLake({ expect }: TestContext, project, amount: number) {
  expect(await project.unfresh()).toEqual({});
  expect(await project.sql('select amount from total')).toEqual([[amount]]);
}

describe.concurrent('two workers', () => {
  test('wait out an outage of Temporal that outlasts a heartbeat', async (context) => {
    const relay = await startRelay(portOf(temporal.address));
    context.onTestFinished(relay.stop);
    const [places, gate] = [newPlaces(), newGate()];
    const config = shop(randomUUID(), { gate });
    const one = await start(context, places, config, `127.0.0.1:${relay.port}`);
    await start(context, places, config, `127.0.0.1:${relay.port}`);
    const { client, close } = createOrchestrator({ catalog: one.catalog, localAddress: temporal.address });
    context.onTestFinished(close);
    const run = await one.launch();
    await eventually(() => gate.isReached);
    relay.stop();
    await context.expect(one.launch()).rejects.toMatchObject({ type: 'transient', waitsFor: 'Temporal' });
    await vi.waitUntil(
      async () =>
        (await client.workflow.getHandle(run.id).fetchHistory()).events.some(
          (event) => event.activityTaskTimedOutEventAttributes,
        ),
      { timeout: 120_000, interval: 1000 },
    );
    gate.isOpen = true;
    await relay.start();
    context.expect(await one.ending(run)).toMatchObject({ status: 'succeeded', failed: [] });
    await expectRightLake(context, one, 6);
  });

  test.runIf(hasS3('minio'))('wait out an outage of S3', async (context) => {
    const s3 = await startS3('minio');
    const proxy = await startS3Proxy(s3.endpoint);
    for (const [name, value] of Object.entries(s3Env(proxy.endpoint))) vi.stubEnv(name, value);
    context.onTestFinished(() => Promise.all([proxy.stop(), s3.stop()]));
    const [places, gate] = [{ ...newPlaces(), lake: `${await s3.createBucket()}/lake` }, newGate()];
    const config = shop(randomUUID(), { gate });
    const one = await start(context, places, config);
    await start(context, places, config);
    const run = await one.launch();
    await eventually(() => gate.isReached);
    proxy.rule = () => 'reset';
    gate.isOpen = true;
    const outage = await eventually(() => one.catalog.steps.outage(run.id));
    proxy.rule = () => undefined;
    context.expect(outage).toMatchObject({ waitsFor: 'S3' });
    context.expect(await one.ending(run)).toMatchObject({ status: 'succeeded', failed: [] });
    await expectRightLake(context, one, 6);
  });

  test.runIf(hasPostgres())(
    'wait out an outage of the catalog, and keep the work that was under way',
    async (context) => {
      const postgres = await startPostgres();
      const url = await postgres.createDatabase();
      const relay = await startRelay(portOf(url));
      context.onTestFinished(() => Promise.all([relay.stop(), postgres.stop()]));
      const places = { ...newPlaces(), catalog: url.replace(/:\d+\//, `:${relay.port}/`) };
      const gate = newGate();
      const config = shop(randomUUID(), { gate });
      const one = await start(context, places, config);
      await start(context, places, config);
      const hasAskedAgain = async ({ id }) =>
        (await one.orchestrator.client.workflow.getHandle(id).fetchHistory()).events.filter(
          (event) => event.timerFiredEventAttributes,
        ).length > 6;

      const run = await one.launch();
      await eventually(() => gate.isReached);
      relay.stop();
      gate.isOpen = true;
      await context
        .expect(one.catalog.runs.active())
        .rejects.toMatchObject({ type: 'transient', waitsFor: 'the catalog' });
      const second = await one.orchestrator.client.workflow.start('materialize', {
        workflowId: randomUUID(),
        taskQueue: config.taskQueue,
        args: [{ assets: ['orders'] }],
      });
      await vi.waitUntil(() => hasAskedAgain({ id: second.workflowId }), { timeout: 120_000, interval: 500 });
      await relay.start();

      const ended = await one.ending(run);
      context.expect(ended.status).toBe('succeeded');
      context.expect(ended.step(`sales ${DAYS[1]}`)).toMatchObject({ status: 'succeeded', attempts: 1 });
      context.expect(await second.result()).toMatchObject({ status: 'succeeded' });
      await expectRightLake(context, one, 6);
    },
  );

  test.for([
    ['an unrelated table', { hasExtra: true }, 6, DAYS],
    ['a change to the table that is being built', { factor: 10 }, 60, [DAYS[0], DAYS[1], ...DAYS]],
  ])('finish a run during which %s is deployed', async ([, change, amount, calls], context) => {
    const [places, gate, taskQueue] = [newPlaces(), newGate(), randomUUID()];
    const old = await start(context, places, shop(taskQueue, { gate }));
    const run = await old.launch({ assets: ['total'] });
    await eventually(() => gate.isReached);
    const deployed = await start(context, places, shop(taskQueue, { gate, ...change }));
    const stopped = eventually(async () =>
      (await old.catalog.steps.list(run.id)).some(
        (step) => step.partition === DAYS[1] && step.asset === 'sales' && step.status === 'succeeded',
      ),
    );
    await old.orchestrator.client.workflow.getHandle(run.id).signal('pause');
    await eventually(async () => (await old.catalog.runs.get(run.id)).status === 'paused');
    gate.isOpen = true;
    await stopped;
    await old.worker.stop();
    await old.orchestrator.client.workflow.getHandle(run.id).signal('resume');

    context
      .expect(await deployed.ending(run))
      .toMatchObject({ status: 'succeeded', failed: [], stepCounts: { cancelled: 0, succeeded: 7 } });
    context.expect(gate.calls).toEqual(calls);
    context.expect(Object.keys(await deployed.unfresh())).toEqual(change.hasExtra ? ['extra'] : []);
    context.expect(await deployed.sql('select amount from total')).toEqual([[amount]]);
  });

  test('leave a new run to the one with the newer code', async (context) => {
    const [places, taskQueue] = [newPlaces(), randomUUID()];
    const old = await start(context, places, shop(taskQueue));
    const deployed = await start(context, places, shop(taskQueue, { factor: 10 }));
    context.expect(await old.run()).toMatchObject({ status: 'succeeded', failed: [] });
    await expectRightLake(context, deployed, 60);
  });

  test('send each alert once, and once more when it is mended', async (context) => {
    const { expect } = context;
    const receiver = await startWebhookReceiver();
    context.onTestFinished(receiver.stop);
    const [places, gate] = [newPlaces(), newGate()];
    const config = shop(randomUUID(), {
      gate,
      alerts: [{ url: receiver.url }],
      schedules: [{ name: 'leap', cron: '0 0 29 2 *' }],
    });
    const one = await start(context, places, config);
    await start(context, places, config);
    const heard = (kind: string, subject: string) =>
      receiver.received
        .map(({ body }) => body)
        .filter((body) => body.trouble === kind && (body.asset ?? body.run.id) === subject);

    const terminated = await one.launch();
    await eventually(() => gate.isReached);
    await one.orchestrator.client.workflow.getHandle(terminated.id).terminate();
    await eventually(() => heard('interrupted', terminated.id)[0]);
    gate.isOpen = true;
    await one.run();
    await eventually(() => heard('late', 'sales')[0]);

    rmSync(join(places.input, 'orders'), { recursive: true });
    mkdirSync(join(places.input, 'orders'));
    await one.orchestrator.schedules.trigger('leap');
    await eventually(() => heard('empty', 'orders')[0]);
    writeOrders(places, [new Date().toISOString().slice(0, 10)]);
    await one.run();

    const elsewhere = createOrchestrator({
      catalog: one.catalog,
      taskQueue: randomUUID(),
      localAddress: temporal.address,
    });
    context.onTestFinished(elsewhere.close);
    const unclaimed = await elsewhere.launch({}, { trigger: 'ui' });
    await eventually(() => heard('unclaimed', unclaimed.id)[0]);
    await elsewhere.cancel(unclaimed.id);

    const troubles = [
      ['late', 'sales', ['bo']],
      ['empty', 'orders', ['ana']],
      ['interrupted', terminated.id, ['bo']],
      ['unclaimed', unclaimed.id, ['ana', 'bo']],
    ];
    await eventually(() => troubles.every(([kind, subject]) => heard(kind, subject).length > 1));
    for (const [kind, subject, owners] of troubles) {
      expect(heard(kind, subject)).toMatchObject([
        { event: kind, owners, summary: expect.stringContaining(subject) },
        { event: 'resolved' },
      ]);
    }
  });
});

describe.concurrent('two projects in one namespace', () => {
  const schedules = (name: string) => [{ name, cron: '0 0 29 2 *' }];
  const scheduleOf = (project, id: string) => project.orchestrator.client.schedule.getHandle(id).describe();

  test('cannot share a task queue, and leave each other untouched', async (context) => {
    const { expect } = context;
    const [ours, theirs, taskQueue] = [newPlaces(), newPlaces(), randomUUID()];
    const first = await start(context, ours, shop(taskQueue, { schedules: schedules('nightly') }));
    await first.run();
    rmSync(join(ours.input, `orders/${DAYS[0]}.csv`));
    await expect(start(context, theirs, shop(taskQueue))).rejects.toMatchObject({
      type: 'usage',
      message: expect.stringMatching(/belongs to another project: the worker .*\(Shop, .*taskQueue/),
    });

    const catalog = await openCatalog(join(theirs.home, 'catalog.sqlite'));
    const stray = createOrchestrator({ catalog, taskQueue, localAddress: temporal.address });
    const misdirected = createOrchestrator({
      catalog: first.catalog,
      project: { lake: theirs.lake },
      localAddress: temporal.address,
    });
    context.onTestFinished(() => Promise.all([stray.close(), misdirected.close(), catalog.close()]));
    const prune = async (orchestrator) =>
      orchestrator.wait((await orchestrator.launch({ prune: true }, { trigger: 'cli' })).id);
    for (const run of await Promise.all([prune(stray), prune(misdirected)])) {
      expect(run).toMatchObject({
        status: 'failed',
        error: { type: 'usage', message: expect.stringContaining(ours.lake) },
      });
    }

    const second = await start(context, theirs, shop(randomUUID(), { factor: 10, schedules: schedules('weekly') }));
    expect(await second.run({ prune: true })).toMatchObject({ status: 'succeeded' });
    await expectRightLake(context, first, 6);
    await expectRightLake(context, second, 60);
    expect(await scheduleOf(first, `${taskQueue}.nightly`)).toBeDefined();
  });

  test('a schedule shows whose a queue is, and a project keeps its own when its lake or its queue moves', async (context) => {
    const { expect } = context;
    const [ours, taskQueue, otherQueue] = [newPlaces(), randomUUID(), randomUUID()];
    const settings = { schedules: schedules('nightly') };
    await (await start(context, ours, shop(taskQueue, settings))).close();
    const moved = { ...ours, lake: `${ours.lake}-2` };
    const again = await start(context, moved, shop(taskQueue, settings));
    const { action } = await scheduleOf(again, `${taskQueue}.nightly`);
    expect(action.args).toMatchObject([{ project: { lake: moved.lake } }]);

    // On a queue that no worker has polled, the schedule is the only sign.
    await again.orchestrator.client.schedule.create({
      scheduleId: `${otherQueue}.weekly`,
      spec: {},
      action: { ...action, taskQueue: otherQueue },
    });
    await expect(start(context, newPlaces(), shop(otherQueue, { schedules: schedules('weekly') }))).rejects.toThrow(
      /that project's schedule .*weekly/,
    );

    // Another project that was given the same catalog.
    await (await start(context, { ...ours, lake: `${ours.lake}-3` }, shop(randomUUID()))).close();
    expect(await scheduleOf(again, `${taskQueue}.nightly`)).toBeDefined();
    await again.redefine(shop(taskQueue, settings));

    await again.close();
    const last = await start(context, moved, shop(randomUUID(), settings));
    await expect(scheduleOf(last, `${taskQueue}.nightly`)).rejects.toThrow(/not found|completed/i);
  });
});

// Alone, since it changes a variable that every worker reads.
test('a run gives up on an outage that outlasts its limit, and names the service', async (context) => {
  vi.stubEnv('STARLOOM_OUTAGE_SECONDS', '1');
  const project = await start(context, newPlaces(), shop(randomUUID()));
  vi.spyOn(project.workspace.input, 'localPaths').mockRejectedValue(
    new StarloomError('transient', 'No answer.', { waitsFor: 'S3' }),
  );
  const run = await project.run();
  context.expect(run).toMatchObject({ status: 'failed', built: [], failed: DAYS.map((day) => `orders ${day}`) });
  context
    .expect(run.failed.map((id) => run.step(id).error.message).join())
    .toMatch(/No answer. The run waited \d+ s for S3/);
});
