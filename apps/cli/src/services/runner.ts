import type { Catalog } from '@starloom/catalog';
import type { Orchestrator } from '@starloom/client';
import type { ExpectedProject, RunRecord, Selection } from '@starloom/core';
import type { WorkerCore } from '@starloom/worker/core';
import type { CommonFlags } from '../flags.ts';
import type { Settings } from '../settings.ts';
import type { Defer } from './clean-up.ts';
import { useTemporal } from './temporal.ts';
import { WORKFLOWS_PATH } from './worker.ts';

/** Temporal, a catalog and a worker that will serve this command's run. */
export interface Runner {
  readonly orchestrator: Orchestrator;
  readonly catalog: Catalog;
  readonly settings: Settings;
  /** The run goes to deployed workers, rather than to one of this command's own. */
  readonly isShared: boolean;
  /** Rejects if this command's own worker breaks down. */
  readonly breakdown: Promise<never>;
}

export interface Command {
  readonly flags: CommonFlags;
  readonly selection: Selection;
  readonly interrupt: AbortSignal;
  readonly defer: Defer;
}

export type Opened = Command & Pick<Runner, 'settings' | 'catalog'>;

export interface StartedRun {
  readonly catalog: Catalog;
  /** Null if the command was interrupted first. */
  readonly run: RunRecord | null;
  /** Null if the run needs no workflow. */
  readonly runner: Runner | null;
}

const NEVER = new Promise<never>(() => {});

/** What a command says of its project, by which a worker of another refuses the run. */
function expectedProject(flags: CommonFlags, settings: Settings): ExpectedProject {
  return {
    name: settings.configFile === null ? undefined : settings.pipeline.name,
    lake: flags.output === undefined ? undefined : settings.output,
  };
}

/** The server boots while the SDK loads. */
async function startTemporal<Sdk>({ settings, defer }: Opened, load: () => Promise<Sdk>) {
  const starting = useTemporal(settings.home);
  defer(async () => (await starting).release());
  const [{ localAddress }, sdk] = await Promise.all([starting, load()]);
  return { localAddress, sdk };
}

async function openOrchestrator(command: Opened, taskQueue: string, localAddress: string | undefined) {
  const { flags, settings, catalog, defer } = command;
  const { createOrchestrator } = await import('@starloom/client');
  const project = expectedProject(flags, settings);
  const closesWorkerless = localAddress !== undefined;
  const orchestrator = createOrchestrator({ catalog, taskQueue, project, localAddress, closesWorkerless });
  defer(() => orchestrator.close());
  await orchestrator.reconcile();
  return orchestrator;
}

export async function sharedRunner(command: Opened, taskQueue: string): Promise<Runner> {
  const { localAddress } = await startTemporal(command, () => import('@starloom/client'));
  const orchestrator = await openOrchestrator(command, taskQueue, localAddress);
  return { ...command, orchestrator, isShared: true, breakdown: NEVER };
}

/** `checking` rejects if the run must not start. */
export async function ownRunner(command: Opened, core: WorkerCore, checking = Promise.resolve()): Promise<Runner> {
  const starting = startTemporal(command, () => import('@starloom/worker'));
  const { localAddress, sdk } = await Promise.race([starting, checking.then(() => starting)]);
  const { worker, prepared } = await sdk.startPolling(
    core,
    { localAddress, workflowsPath: WORKFLOWS_PATH },
    async () => {
      const orchestrator = await openOrchestrator(command, core.taskQueue, localAddress);
      // Asking for its health opens the client's connection.
      const [checkedSql] = await Promise.allSettled([core.checkSql(), orchestrator.health()]);
      await checking;
      if (checkedSql.status === 'rejected') throw checkedSql.reason;
      return orchestrator;
    },
  );
  command.defer(() => worker.stop());
  return { ...command, orchestrator: prepared, isShared: false, breakdown: worker.stopped.then(() => NEVER) };
}

export async function launch({ catalog, selection, interrupt }: Opened, runner: Runner): Promise<StartedRun> {
  if (interrupt.aborted) return { catalog, runner, run: null };
  const { orchestrator } = runner;
  const settings = { trigger: 'cli' } as const;
  const run = await (selection.retryOf
    ? orchestrator.retry(selection.retryOf, settings)
    : orchestrator.launch(selection, settings));
  return { catalog, runner, run };
}
