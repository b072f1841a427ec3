import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { openCatalog } from '@starloom/catalog';
import { createOrchestrator } from '@starloom/client';
import { privateQueue } from '@starloom/client/workers';
import { type Config, loadPipeline, type RunRecord, type Selection, stepId } from '@starloom/core';
import { onBranch, planNow, type Workspace } from '@starloom/engine';
import { openDirectRunner } from '@starloom/engine/test-support/direct-runner';
import { queryLake } from '@starloom/engine/test-support/query-lake';
import { openLake, openStore } from '@starloom/lake';
import { sparkify } from '@starloom/sparkify';
import { startWorker } from '@starloom/worker';
import { REPOSITORY } from '../../support/cli.ts';

export interface Places {
  readonly input: string;
  readonly lake: string;
  readonly home: string;
  /** By default, a file in the home. */
  readonly catalog?: string;
}

export const placesIn = (folder: string): Places => ({
  input: join(folder, 'raw'),
  lake: join(folder, 'lake'),
  home: join(folder, 'home'),
});

export type Project = Awaited<ReturnType<typeof openProject>>;

async function openWorkspace(places: Places, config: Config, branch?: string) {
  const store = { cacheDirectory: join(places.home, 'cache') };
  const workspace = {
    pipeline: loadPipeline(config),
    input: await openStore(places.input, store),
    lake: await openLake(places.lake, store),
    catalog: await openCatalog(places.catalog ?? join(places.home, 'catalog.sqlite')),
  };
  return branch ? onBranch(workspace, branch) : workspace;
}

/** `built`, `reused`, `failed` and `blocked` are sorted step ids, such as `songplays 2018-11`. */
async function withSteps({ catalog }: Workspace, run: RunRecord) {
  const steps = await catalog.steps.list(run.id);
  const ids = (status: string) =>
    steps
      .filter((step) => step.status === status)
      .map(stepId)
      .sort();
  const step = (wanted: string) => steps.find((one) => stepId(one) === wanted);
  const reused = steps.flatMap((one) => (one.reused ? [stepId(one)] : [])).sort();
  return { ...run, reused, built: ids('succeeded'), failed: ids('failed'), blocked: ids('blocked'), step };
}

function viewsOf(workspace: Workspace) {
  const { catalog } = workspace;
  return {
    workspace,
    catalog,

    /** By step id, `state: reason` for each partition that is not fresh. */
    async unfresh(): Promise<Record<string, string>> {
      const { statuses } = (await planNow(workspace, {})).plan;
      const behind = [...statuses].filter(([, { state }]) => state !== 'fresh');
      return Object.fromEntries(behind.map(([id, { state, reason }]) => [id, `${state}: ${reason}`]));
    },

    /** Each partition's state, as `starloom status` has it. */
    async statuses() {
      return [...(await planNow(workspace, {})).plan.statuses.values()];
    },

    sql: (text: string) => queryLake(workspace.lake, workspace.pipeline.config, text),
    manifests: (asset: string) => workspace.lake.manifests(asset),

    /** The warnings of a run and of its steps. */
    async warnings({ id }: Pick<RunRecord, 'id'>): Promise<string[]> {
      return (await catalog.logs.warnings(id, 100)).map(({ message }) => message);
    },
  };
}

/** The product's own worker and client in this process, which spares each run the start-up of a command. */
export async function openProject(localAddress: string, places: Places, config: Config = sparkify(), branch?: string) {
  const taskQueue = branch ? privateQueue(randomUUID()) : (config.taskQueue ?? randomUUID());
  const workspace = await openWorkspace(places, config, branch);
  const { catalog } = workspace;
  const workflowsPath = join(REPOSITORY, 'dist/workflows.js');
  const worker = await startWorker({ workspace, home: places.home, taskQueue, localAddress, workflowsPath }).catch(
    async (error) => {
      await catalog.close();
      throw error;
    },
  );
  const orchestrator = createOrchestrator({ catalog, taskQueue, localAddress });
  const launch = (selection: Selection = {}) =>
    orchestrator.launch({ ...(branch && { branch }), ...selection }, { trigger: 'cli' });
  const ending = async ({ id }: RunRecord) => withSteps(workspace, await orchestrator.wait(id));
  let closed: Promise<void> | undefined;

  return {
    ...places,
    ...viewsOf(workspace),
    worker,
    orchestrator,
    launch,
    ending,
    run: (selection?: Selection) => launch(selection).then(ending),
    retry: (runId: string) => orchestrator.retry(runId, { trigger: 'cli' }).then(ending),

    async redefine(changed: Config): Promise<void> {
      workspace.pipeline = loadPipeline(changed);
      await worker.reload(workspace.pipeline);
    },

    close(): Promise<void> {
      closed ??= worker
        .stop()
        .then(orchestrator.close)
        .then(() => catalog.close());
      return closed;
    },
  };
}

/** The same without Temporal, for tests of what a run builds. */
export async function openDirectProject(places: Places, config: Config = sparkify(), branch?: string) {
  const workspace = await openWorkspace(places, config, branch);
  const { engine, run: runOnce } = await openDirectRunner(workspace, join(places.home, 'scratch', randomUUID()));
  let closed: Promise<void> | undefined;

  async function run(selection: Selection = {}) {
    const { id } = await runOnce({ ...(branch && { branch }), ...selection });
    return withSteps(workspace, (await workspace.catalog.runs.get(id)) as RunRecord);
  }

  return {
    ...places,
    ...viewsOf(workspace),
    run,
    retry: (retryOf: string) => run({ retryOf }),
    async redefine(changed: Config): Promise<void> {
      workspace.pipeline = loadPipeline(changed);
    },
    close(): Promise<void> {
      closed ??= workspace.catalog.close().then(engine.close);
      return closed;
    },
  };
}
