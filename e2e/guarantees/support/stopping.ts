// Runs the engine without Temporal, on a lake whose store stops for good at a chosen write, as a killed process would.
import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { openCatalog } from '@starloom/catalog';
import { type Config, loadPipeline, type Selection } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { createRunner, planNow } from '@starloom/engine';
import { ONLY_ATTEMPT, runSteps } from '@starloom/engine/test-support/step-loop';
import { type LakeStore, openLake, openStore, Trunk } from '@starloom/lake';
import { onTestFinished } from 'vitest';
import type { Places } from './project.ts';

const STOPPED = 'The process has stopped.';

/** A write of many files counts twice: it can be stopped before it begins, and halfway. */
function stoppingStore(store: LakeStore, stopAt: number) {
  let writes = 0;
  const hasStopped = () => writes >= stopAt;

  function count(): void {
    writes += 1;
    if (hasStopped()) throw new Error(STOPPED);
  }

  async function counted<Result>(write: () => Promise<Result>): Promise<Result> {
    count();
    return write();
  }

  async function inHalves<Result>(keys: readonly string[], write: (some: readonly string[]) => Promise<Result>) {
    if (keys.length > 0) count();
    if (keys.length > 1 && writes + 1 === stopAt) await write(keys.slice(0, keys.length >> 1));
    if (keys.length > 1) count();
    return write(keys);
  }

  // A sink's sign of life is left alone: others tell a dead process by its id, and this one lives on.
  const isSignOfLife = (key = '') => key.includes('/writers/');
  const stopping: LakeStore = Object.assign(Object.create(store), {
    create: (key, text) => counted(() => store.create(key, text)),
    write: (key, text) => (isSignOfLife(key) ? store.write(key, text) : counted(() => store.write(key, text))),
    addFile: (...given) => counted(() => store.addFile(...given)),
    copyFile: (...given) => counted(() => store.copyFile(...given)),
    removeFolder: (prefix) => counted(() => store.removeFolder(prefix)),
    remove: (keys) => (isSignOfLife(keys[0]) ? store.remove(keys) : inHalves(keys, (some) => store.remove(some))),
    putFiles: (directory, keys, ...rest) => inHalves(keys, (some) => store.putFiles(directory, some, ...rest)),
  } satisfies Partial<LakeStore>);
  return { stopping, hasStopped };
}

export async function openStoppable(places: Places) {
  const settings = { cacheDirectory: join(places.home, 'cache') };
  const scratchDirectory = join(places.home, 'scratch');
  mkdirSync(scratchDirectory, { recursive: true });
  const catalog = await openCatalog(join(places.home, 'catalog.sqlite'));
  const engine = await openEngine({ threads: 1 });
  const input = await openStore(places.input, settings);
  const lake = await openLake(places.lake, settings);
  const close = async () => {
    engine.close();
    await catalog.close();
  };
  onTestFinished(close);

  /** Gives the steps that built something, or null if the run was stopped. Any other failure is thrown. */
  async function run(config: Config, stopAt = Infinity, selection: Selection = {}): Promise<string[] | null> {
    const { stopping, hasStopped } = stoppingStore(lake.store, stopAt);
    const workspace = { pipeline: loadPipeline(config), input, lake: new Trunk(stopping), catalog };
    const worker = { workerId: 'test', engine, scratchDirectory, slots: 1, searchable: async () => false };
    const runner = createRunner({ ...worker, workspace: () => workspace });
    const id = randomUUID();
    const opening = { selection, workflowId: id, executionId: id, taskQueue: id, trigger: 'cli', schedule: null };
    const { runId, codeVersion } = await runner.openRun(opening, ONLY_ATTEMPT);
    const built: string[] = [];
    try {
      for await (const { order, status, error } of runSteps(runner, { runId, codeVersion })) {
        if (error) throw new Error(error.message);
        if (status === 'succeeded') built.push(order.asset);
      }
    } catch (error) {
      if (!hasStopped()) throw error;
    }
    await catalog.runs.close(runId, hasStopped() ? 'interrupted' : 'succeeded', null);
    return hasStopped() ? null : built;
  }

  /** The ids of the partitions that are not fresh. */
  async function unfresh(config: Config): Promise<string[]> {
    const { plan } = await planNow({ pipeline: loadPipeline(config), input, lake, catalog }, {});
    return [...plan.statuses].flatMap(([id, { state }]) => (state === 'fresh' ? [] : [id]));
  }

  return { lake, run, unfresh, close };
}
