import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { delimiter, join } from 'node:path';
import { type Catalog, openCatalog } from '@starloom/catalog';
import { createOrchestrator } from '@starloom/client';
import { privateQueue } from '@starloom/client/workers';
import { acquireTemporal } from '@starloom/infra';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { starloom, starloomRun, temporaryFolder } from './support/cli.ts';

const configWith = (doubled: string) => `
  import { defineConfig, int, source, sql, table } from 'starloom';
  const raw = source({ name: 'raw', path: 'raw', columns: { n: int() } });
  const twice = table({ name: 'twice', from: { raw }, columns: { n: int() }, sql: ({ raw }) => sql\`select ${doubled} as n from \${raw}\` });
  export default defineConfig({ assets: [twice] });`;

/** Fails a command that has loaded Temporal's SDK or DuckDB by the time it ends. */
const NOTHING_HEAVY = `process.on('exit', () => {
  if (Object.keys(require.cache).some((path) => /@temporalio|@duckdb/.test(path))) process.exitCode = 99;
});`;

function queuedLongAgo(catalog: Catalog, taskQueue: string) {
  const id = randomUUID();
  const run = { id, workflowId: id, executionId: null, schedule: null, retryOf: null, selection: {}, taskQueue };
  return catalog.runs.open({ ...run, status: 'queued', trigger: 'cli', createdAt: Date.now() - 60_000 });
}

describe('a lake that is built', () => {
  const cwd = temporaryFolder(afterAll);
  const define = (doubled: string) => writeFileSync(join(cwd, 'starloom.config.ts'), configWith(doubled));
  const noTemporal = { cwd, env: { PATH: join(cwd, 'broken') + delimiter + process.env.PATH, XDG_CACHE_HOME: cwd } };
  const recentRuns = async () => JSON.parse((await starloom(['runs', '--json'], noTemporal)).stdout);
  const warningsIn = (stderr: string) => stderr.split('\n').filter((line) => line.includes('notes.pdf'));

  beforeAll(async () => {
    for (const folder of ['raw', 'broken']) mkdirSync(join(cwd, folder));
    writeFileSync(join(cwd, 'raw/a.csv'), 'n\n1\n');
    writeFileSync(join(cwd, 'raw/notes.pdf'), '%PDF');
    writeFileSync(join(cwd, 'broken/temporal'), '#!/bin/sh\nexit 1', { mode: 0o755 });
    writeFileSync(join(cwd, 'nothing-heavy.cjs'), NOTHING_HEAVY);
    define('2 * n');
    expect((await starloomRun(['run'], { cwd })).built).toEqual(['raw succeeded', 'twice succeeded']);
  });

  test('is run again, with its warnings and its record, without Temporal or DuckDB', async () => {
    const env = { ...noTemporal.env, NODE_OPTIONS: '--require ./nothing-heavy.cjs' };
    const { code, run, stderr } = await starloomRun(['run'], { cwd, env });
    expect(code).toBe(0);
    expect(run).toMatchObject({ status: 'succeeded', retryOf: null, output: join(cwd, 'lake'), steps: [] });
    expect(warningsIn(stderr)).toHaveLength(1);
    expect(await recentRuns()).toMatchObject([{ runId: run.runId, status: 'succeeded', trigger: 'cli' }, {}]);
  });

  test('refuses wrong SQL, even in a table that the run does not select', async () => {
    define('2 * missing');
    onTestFinished(() => define('2 * n'));
    const { code, stderr } = await starloom(['run', 'raw'], noTemporal);
    expect(code).toBe(2);
    expect(stderr).toContain('The asset twice is not valid');
  });

  test('leaves no active run if its plan has work and Temporal cannot start', async () => {
    rmSync(join(cwd, 'lake/twice'), { recursive: true });
    const { code, stderr } = await starloom(['run'], noTemporal);
    expect(code).toBe(2);
    expect(stderr).toContain('did not start');
    expect((await recentRuns())[0]).toMatchObject({ status: 'interrupted' });
  });

  test('hands a plan with work to a workflow, as one run that warns once', async () => {
    rmSync(join(cwd, 'lake/twice'), { recursive: true, force: true });
    const { run, built, stderr } = await starloomRun(['run'], { cwd });
    expect(built).toEqual(['twice succeeded']);
    expect(warningsIn(stderr)).toHaveLength(1);
    const catalog = await openCatalog(join(cwd, '.starloom/catalog.sqlite'));
    onTestFinished(() => catalog.close());
    expect(await catalog.runs.recent(1)).toMatchObject([{ id: run.runId, executionId: expect.any(String) }]);
  });

  test('shows a command that was killed while it planned as interrupted, however long ago', async () => {
    const catalog = await openCatalog(join(cwd, '.starloom/catalog.sqlite'));
    onTestFinished(() => catalog.close());
    const { id } = await queuedLongAgo(catalog, privateQueue('gone'));
    expect((await starloom(['run'], { cwd })).code).toBe(0);
    const { status, error } = await catalog.runs.get(id);
    expect([status, error.message]).toEqual(['interrupted', expect.stringContaining('that was running it stopped')]);
  });
});

test('a run that its command is still planning is left alone, and a cancel waits for its workflow', async () => {
  const temporal = await acquireTemporal(temporaryFolder(onTestFinished), { notify() {} });
  const catalog = await openCatalog(':memory:');
  const taskQueue = privateQueue('planning');
  const orchestrator = createOrchestrator({ catalog, taskQueue, localAddress: temporal.address });
  onTestFinished(async () => void (await Promise.all([orchestrator.close(), catalog.close(), temporal.release()])));
  const serving = { codeVersion: '', input: '', output: '' };
  await catalog.deployment.renewWorker({
    id: 'own',
    taskQueue,
    host: hostname(),
    pid: process.pid,
    seenAt: Date.now(),
    ...serving,
  });
  const run = await queuedLongAgo(catalog, taskQueue);

  await orchestrator.reconcile();
  expect(await catalog.runs.active()).toHaveLength(1);

  const reads = vi.spyOn(catalog.runs, 'get');
  const cancelling = orchestrator.cancel(run.id);
  // It reads the run again once Temporal has said that there is no such workflow.
  await vi.waitUntil(() => reads.mock.calls.length > 1, { timeout: 30_000 });
  await orchestrator.start(run);
  await cancelling;
  const { events } = await orchestrator.client.workflow.getHandle(run.id).fetchHistory();
  expect(events.some((event) => event.workflowExecutionCancelRequestedEventAttributes)).toBe(true);
});
