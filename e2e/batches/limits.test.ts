// What a run does at Temporal's limits, and when Temporal cannot go on with its workflow.
import { randomUUID } from 'node:crypto';
import { openCatalog } from '@starloom/catalog';
import { createOrchestrator } from '@starloom/client';
import { privateQueue } from '@starloom/client/workers';
import { acquireTemporal } from '@starloom/infra';
import proto from '@temporalio/proto';
import { int, keyed, source, sql, table, text } from 'starloom';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { openProject, placesIn } from '../guarantees/support/project.ts';
import { writeRaw } from '../guarantees/support/shop-suite.ts';
import { temporaryFolder } from '../support/cli.ts';

const temporal = await acquireTemporal(temporaryFolder(afterAll), { notify: console.error });
afterAll(temporal.release);

/** Runs a table with a partition for each of `count` keys of 800 bytes, which differ only at their ends. */
async function runWithLongKeys(count: number, value) {
  const places = placesIn(temporaryFolder(onTestFinished));
  const keys = Array.from({ length: count }, (_, index) => `${index}`.padStart(800, 'k'));
  writeRaw(places.input, 'raw.csv', 'name,n', ...keys.map((key, index) => `${key},${index}`));
  const columns = { name: text(), n: int() };
  const raw = source({ name: 'raw', path: 'raw.csv', columns });
  const query = ({ raw }) => sql`select name, ${value} as n from ${raw}`;
  const byName = table({ name: 'by_name', from: { raw }, partitions: keyed('name'), columns, sql: query });
  const project = await openProject(temporal.address, places, { hive: false, assets: [byName] });
  onTestFinished(project.close);
  const run = await project.run();
  const { events } = await project.orchestrator.client.workflow.getHandle(run.id).fetchHistory();
  return { run, activities: events.flatMap((event) => event.activityTaskScheduledEventAttributes ?? []) };
}

test('the longest keys make short ids, and their failures travel in parts', async () => {
  // So many that one plan has too many failures to carry, even where batches run out of time and are split.
  const count = 260;
  const { run, activities } = await runWithLongKeys(count, sql`if(n < 10, n, error(repeat('€', 2000)))`);
  expect([run.status, run.built.length, run.failed.length]).toEqual(['failed', 11, count - 10]);
  expect(run.step(run.failed[0]).error.message).toContain('€'.repeat(1900));
  expect(activities.map(({ activityType }) => activityType.name)).toContain('recordFailures');
  for (const { activityId, input } of activities) {
    expect(Buffer.byteLength(activityId)).toBeLessThanOrEqual(255);
    expect(input.payloads[0].data.length).toBeLessThan(512_000);
  }
});

/** Launches a run, and plays a worker that answers its workflow's task with a command that the server refuses. */
async function stuckRun(taskQueue: string) {
  const catalog = await openCatalog(':memory:');
  const orchestrator = createOrchestrator({ catalog, taskQueue, localAddress: temporal.address });
  onTestFinished(() => orchestrator.close().then(() => catalog.close()));
  const { id } = await orchestrator.launch({}, { trigger: 'cli' });
  const { client } = orchestrator;
  const command = {
    commandType: proto.temporal.api.enums.v1.CommandType.COMMAND_TYPE_SCHEDULE_ACTIVITY_TASK,
    scheduleActivityTaskCommandAttributes: {
      activityId: 'k'.repeat(1001),
      activityType: { name: 'a' },
      taskQueue: { name: taskQueue },
      startToCloseTimeout: { seconds: 1 },
    },
  };
  const asker = { namespace: 'default', taskQueue: { name: taskQueue } };
  expect(await orchestrator.checkWorkflow(id)).toBeNull();
  await client.withDeadline(Date.now() + 60_000, async () => {
    const { taskToken } = await client.workflowService.pollWorkflowTaskQueue(asker);
    await expect(
      client.workflowService.respondWorkflowTaskCompleted({ ...asker, taskToken, commands: [command] }),
    ).rejects.toThrow();
    // The server would take ten seconds to refuse the second attempt.
    const again = await client.workflowService.pollWorkflowTaskQueue(asker);
    await client.workflowService.respondWorkflowTaskFailed({ ...asker, taskToken: again.taskToken });
  });
  return { catalog, orchestrator, id };
}

const CAUSE = /cannot go on with the run's workflow: .*ActivityId.*limit/i;

test("a workflow task that fails on a command's own worker fails the run, with the cause", async () => {
  const { orchestrator, id } = await stuckRun(privateQueue(randomUUID()));
  await orchestrator.checkWorkflow(id);
  expect(await orchestrator.wait(id)).toMatchObject({
    status: 'failed',
    error: { message: expect.stringMatching(CAUSE) },
  });
});

test("on a shared queue it is in the run's log, and fails the run if no other worker mends it", async () => {
  const { catalog, orchestrator, id } = await stuckRun(randomUUID());
  await orchestrator.reconcile();
  const message = await orchestrator.checkWorkflow(id);
  expect(message).toMatch(CAUSE);
  expect(await catalog.logs.warnings(id, 10)).toMatchObject([{ message }]);

  vi.setSystemTime(Date.now() + 301_000);
  await orchestrator.reconcile().finally(() => vi.useRealTimers());
  expect(await orchestrator.wait(id)).toMatchObject({
    status: 'failed',
    error: { message: expect.stringMatching(CAUSE) },
  });
});
