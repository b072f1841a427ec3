// The engine in this process, with the real DuckDB, lake and catalog, and a loop in place of Temporal's workflow.
// A run then takes milliseconds, which suits tests of what is built rather than of how it is scheduled.
import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openCatalog } from '@starloom/catalog';
import { type Asset, type Config, loadPipeline, type Selection, stepId } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { type Attempt, createRunner, planNow, toFailure } from '@starloom/engine';
import { openLake, openStore } from '@starloom/lake';
import { expect, onTestFinished } from 'vitest';
import { temporaryFolder } from './cli.ts';
import { queryLake } from './query-lake.ts';

export const ONLY_ATTEMPT: Attempt = {
  number: 1,
  limit: 1,
  scheduledAt: 0,
  signal: new AbortController().signal,
  log() {},
  interruption: () => null,
};

const configOf = (given: Config | readonly Asset[]): Config => ('assets' in given ? given : { assets: given });

export async function openDirect(first: Config | readonly Asset[], files: Record<string, string | Buffer> = {}) {
  const folder = temporaryFolder(onTestFinished);
  const [input, lake, scratchDirectory] = [join(folder, 'raw'), join(folder, 'lake'), join(folder, 'scratch')];
  for (const path of [input, scratchDirectory]) mkdirSync(path);
  const settings = { cacheDirectory: join(folder, 'cache') };
  const catalog = await openCatalog(':memory:');
  const engine = await openEngine({ threads: 1 });
  onTestFinished(async () => {
    engine.close();
    await catalog.close();
  });
  const workspace = {
    pipeline: loadPipeline(configOf(first)),
    input: await openStore(input, settings),
    lake: await openLake(lake, settings),
    catalog,
  };
  const worker = { workerId: 'test', engine, scratchDirectory, slots: 1, searchable: async () => false };
  const runner = createRunner({ ...worker, workspace: () => workspace });

  function write(more: Record<string, string | Buffer>): void {
    for (const [path, text] of Object.entries(more)) {
      mkdirSync(dirname(join(input, path)), { recursive: true });
      writeFileSync(join(input, path), text);
    }
  }

  /** `built` and `blocked` are sorted step ids, and `errors` the messages by step id. */
  async function tryRun(selection: Selection = {}) {
    const id = randomUUID();
    const opening = { selection, workflowId: id, executionId: id, taskQueue: id, trigger: 'cli', schedule: null };
    const { runId, codeVersion } = await runner.openRun(opening, ONLY_ATTEMPT);
    for (let more = true; more; ) {
      const batch = await runner.planRun({ runId, codeVersion, failures: [] }, ONLY_ATTEMPT);
      more = batch.more;
      if (more && batch.steps.length === 0) throw new Error('The plan has more to do, and no step.');
      for (const { order } of batch.steps) {
        const failure = await runner
          .buildPartition({ runId, codeVersion, ...order }, ONLY_ATTEMPT)
          .then(() => null, toFailure);
        more ||= failure !== null;
        if (failure) break;
      }
    }
    const { status } = await runner.closeRun({ runId, failures: [], cancelled: false, error: null }, ONLY_ATTEMPT);
    const steps = await catalog.steps.list(runId);
    const ids = (wanted: string) => steps.flatMap((step) => (step.status === wanted ? [stepId(step)] : [])).sort();
    return {
      runId,
      status,
      steps,
      built: ids('succeeded'),
      blocked: ids('blocked'),
      errors: Object.fromEntries(steps.flatMap((step) => (step.error ? [[stepId(step), step.error.message]] : []))),
      warnings: (await catalog.logs.warnings(runId, 1000)).map(({ message }) => message),
    };
  }

  write(files);
  return {
    folder,
    input,
    lake,
    workspace,
    runner,
    write,
    tryRun,
    async run(selection?: Selection) {
      const run = await tryRun(selection);
      expect(run.errors).toEqual({});
      expect(run.status).toBe('succeeded');
      return run;
    },
    define(changed: Config | readonly Asset[]): void {
      workspace.pipeline = loadPipeline(configOf(changed));
    },
    sql: (text: string) => queryLake(workspace.lake, workspace.pipeline.config, text),
    /** By step id, as `starloom status` has them. */
    statuses: async () => Object.fromEntries((await planNow(workspace, {})).plan.statuses),
  };
}
