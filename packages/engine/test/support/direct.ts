// A pipeline and its files, with the real DuckDB, lake and catalog, and no Temporal. A run then takes milliseconds,
// which suits tests of what is built rather than of how it is scheduled.

import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { openCatalog } from '@starloom/catalog';
import { type Asset, type Config, loadPipeline, newestColumns, type Selection, stepId } from '@starloom/core';
import { onBranch, planNow } from '@starloom/engine';
import { temporaryFolder } from '@starloom/infra/testing';
import { openLake, openStore } from '@starloom/lake';
import { resolveConfig } from '@starloom/models';
import { expect, onTestFinished } from 'vitest';
import { openDirectRunner } from './direct-runner.ts';
import { queryLake } from './query-lake.ts';

const configOf = (given: Config | readonly Asset[]): Config => ('assets' in given ? given : { assets: given });

export async function openDirect(
  first: Config | readonly Asset[],
  files: Record<string, string | Buffer> = {},
  lakeUri?: string,
) {
  const folder = temporaryFolder(onTestFinished);
  const [input, lake, scratchDirectory] = [
    join(folder, 'raw'),
    lakeUri ?? join(folder, 'lake'),
    join(folder, 'scratch'),
  ];
  mkdirSync(input);
  const settings = { cacheDirectory: join(folder, 'cache') };
  const catalog = await openCatalog(':memory:');
  write(files);
  const opened = await openLake(lake, settings);
  const learned = async (table: string) => newestColumns(await opened.manifests(table));
  // Models are among the files.
  const load = async (given: Config | readonly Asset[]) =>
    loadPipeline((await resolveConfig(configOf(given), { root: input, openLake: async () => opened, learned })).config);
  const workspace = {
    pipeline: await load(first),
    input: await openStore(input, settings),
    lake: opened,
    catalog,
  };
  const { runner, engine, run } = await openDirectRunner(workspace, scratchDirectory);
  onTestFinished(async () => {
    engine.close();
    await catalog.close();
  });

  function write(more: Record<string, string | Buffer>): void {
    for (const [path, text] of Object.entries(more)) {
      mkdirSync(dirname(join(input, path)), { recursive: true });
      writeFileSync(join(input, path), text);
    }
  }

  /** `built` and `blocked` are sorted step ids, and `errors` the messages by step id. */
  async function tryRun(selection: Selection = {}) {
    const { id: runId, fault } = await run(selection);
    if (fault) throw new Error(fault.message);
    const status = (await catalog.runs.get(runId))?.status;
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

  return {
    folder,
    input,
    lake,
    workspace,
    runner,
    engine,
    write,
    tryRun,
    async run(selection?: Selection) {
      const run = await tryRun(selection);
      expect(run.errors).toEqual({});
      expect(run.status).toBe('succeeded');
      return run;
    },
    async onBranch(branch: string, selection: Selection = {}) {
      const own = await openDirectRunner(onBranch(workspace, branch), scratchDirectory);
      const { id } = await own.run({ ...selection, branch }).finally(own.engine.close);
      expect((await catalog.runs.get(id))?.status).toBe('succeeded');
    },
    define(changed: Config | readonly Asset[]): void {
      workspace.pipeline = loadPipeline(configOf(changed));
    },
    /** For a pipeline with models, views or columns to find. */
    async reload(changed: Config | readonly Asset[] = first): Promise<void> {
      workspace.pipeline = await load(changed);
    },
    sql: (text: string) => queryLake(workspace.lake, workspace.pipeline.config, text),
    /** By step id, as `starloom status` has them. */
    statuses: async () => Object.fromEntries((await planNow(workspace, {})).plan.statuses),
  };
}
