// Runs a pipeline's functions apart from the worker, so that one which crashes, leaks or never ends fails only its step.

import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import {
  type Asset,
  BUILT_IN_PULL,
  type FunctionHost,
  hasFunction,
  type Pipeline,
  remembered,
  StarloomError,
  type StepPage,
  whenAborted,
} from '@starloom/core';
import { policyOf } from '@starloom/planner';
import type { Machine } from '../common/resources.ts';
import type { CodeResources } from '../common/user-code.ts';
import type { Workspace } from '../common/workspace.ts';
import { FunctionProcess } from './function-process.ts';
import { JOBS, type Job, type JobKind, type Jobs } from './jobs.ts';
import type { Setup } from './messages.ts';
import { Pool } from './pool.ts';

const START_ALLOWANCE_MS = 30_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const poolOf = remembered((_: Pipeline) => new Pool());

/** Whether its step calls a function of the user's. */
export function needsProcess(asset: Asset): boolean {
  return hasFunction(asset) && !(asset.kind === 'source' && asset.pull && BUILT_IN_PULL in asset.pull);
}

function start(pipeline: Pipeline, host: FunctionHost, threads: number, scratchDirectory: string): FunctionProcess {
  const { project, loader, memoryBytes } = host;
  const spillDirectory = join(scratchDirectory, `spill-${randomUUID()}`);
  const options = Object.fromEntries(pipeline.options);
  const child = fork(host.program, process.argv.slice(2), {
    execArgv: [`--max-old-space-size=${Math.ceil(memoryBytes / 2 ** 20)}`],
    serialization: 'advanced',
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  const send = (message: object) => void child.send(message, () => {});
  const kill = () => void child.kill('SIGKILL');
  const started = new FunctionProcess({
    child,
    send,
    kill,
    memoryBytes,
    toSaveMemory: 'Yield rows rather than keep them',
  });
  send({ kind: 'setup', project, loader, options, memoryBytes, threads, spillDirectory } satisfies Setup);
  started.ended.then(() => rm(spillDirectory, { recursive: true, force: true })).catch(() => {});
  return started;
}

/** Starts a process for a function that is about to be called, so that it loads while the worker does. */
export function startFunctionProcess({
  workspace,
  engine,
  scratchDirectory,
}: Machine & { workspace(): Workspace }): void {
  const { pipeline } = workspace();
  if (pipeline.host !== null) poolOf(pipeline).add(start(pipeline, pipeline.host, engine.threads, scratchDirectory));
}

/** Frees the memory of the processes that have no call. */
export function stopIdleProcesses(pipeline: Pipeline): void {
  poolOf(pipeline).stopIdle();
}

/** Temporal's limit covers a whole attempt, and so must leave time for a function's process to start. */
export function withStartAllowance(pipeline: Pipeline, policies: StepPage['policies']): StepPage['policies'] {
  const allowed = Object.entries(policies).map(([name, policy]) => {
    const startsProcess = pipeline.host !== null && hasFunction(pipeline.asset(name));
    return [name, startsProcess ? { ...policy, timeoutMs: policy.timeoutMs + START_ALLOWANCE_MS } : policy];
  });
  return Object.fromEntries(allowed);
}

/** The asset's time begins once its process is `ready`. */
export async function withinTimeLimit<Result>(
  asset: Asset,
  signal: AbortSignal,
  ready: Promise<void>,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  signal.throwIfAborted();
  const limit = new AbortController();
  const late = new StarloomError(
    'transient',
    "It ran past its time limit. Raise the asset's timeoutMs, or make its partitions smaller.",
  );
  const stop = () => limit.abort(signal.reason);
  signal.addEventListener('abort', stop);
  const limitMs = Math.min(policyOf(asset).timeoutMs, LONGEST_TIMER_MS);
  const timer = ready.then(() => setTimeout(() => limit.abort(late), limitMs));
  try {
    return await work(limit.signal);
  } finally {
    void timer.then(clearTimeout);
    signal.removeEventListener('abort', stop);
  }
}

export async function runFunction<Kind extends JobKind>(
  resources: CodeResources,
  call: Kind,
  job: Job<Kind>,
): Promise<Jobs[Kind]['result']> {
  const { pipeline, engine, directory, log, onceStore } = resources;
  const { host } = pipeline;
  const inWorker = (signal: AbortSignal) =>
    Promise.race([JOBS[call]({ ...resources, signal }, job), whenAborted(signal)]);
  if (host === null) return inWorker(resources.signal);
  const asset = pipeline.asset(job.asset);
  if (!needsProcess(asset)) return withinTimeLimit(asset, resources.signal, Promise.resolve(), inWorker);

  const pool = poolOf(pipeline);
  const taken = await pool.take(() => start(pipeline, host, engine.threads, dirname(directory)));
  const running = withinTimeLimit(asset, resources.signal, taken.ready, (signal) =>
    taken.run({ call, job, directory }, { log, signal, onceStore }),
  );
  // The process ran `JOBS[call]`, so its result has that job's type.
  return (await running.finally(() => pool.giveBack(taken))) as Jobs[Kind]['result'];
}
