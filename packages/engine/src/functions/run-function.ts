// Runs a pipeline's functions apart from the worker, so that one which crashes, leaks or never ends fails only its step.
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import {
  type Asset,
  BUILT_IN_PULL,
  type FunctionHost,
  hasFunction,
  type Pipeline,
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

const IDLE_MS = 60_000;
const START_ALLOWANCE_MS = 30_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The processes that have no call, each with the timer that ends it. A worker's slots bound how many there are. */
const idle = new WeakMap<Pipeline, Map<FunctionProcess, NodeJS.Timeout>>();

/** Whether its step calls a function of the user's. */
export function needsProcess(asset: Asset): boolean {
  return hasFunction(asset) && !(asset.kind === 'source' && asset.pull && BUILT_IN_PULL in asset.pull);
}

function start(pipeline: Pipeline, host: FunctionHost, threads: number, scratchDirectory: string): FunctionProcess {
  const { project, loader, memoryBytes } = host;
  const spillDirectory = join(scratchDirectory, `spill-${randomUUID()}`);
  const options = Object.fromEntries(pipeline.options);
  const setup = { project, loader, options, memoryBytes, threads, spillDirectory };
  const started = new FunctionProcess(host, { kind: 'setup', ...setup });
  started.ended.then(() => rm(spillDirectory, { recursive: true, force: true })).catch(() => {});
  return started;
}

function take(resources: CodeResources, host: FunctionHost): FunctionProcess {
  const waiting = idle.get(resources.pipeline);
  for (const [candidate, timer] of waiting ?? []) {
    clearTimeout(timer);
    waiting?.delete(candidate);
    if (candidate.isUsable) return candidate;
  }
  return start(resources.pipeline, host, resources.engine.threads, dirname(resources.directory));
}

function giveBack(pipeline: Pipeline, used: FunctionProcess): void {
  if (!used.isUsable) return;
  const waiting = idle.get(pipeline) ?? new Map<FunctionProcess, NodeJS.Timeout>();
  const retire = () => {
    waiting.delete(used);
    used.kill();
  };
  idle.set(pipeline, waiting.set(used, setTimeout(retire, IDLE_MS).unref()));
}

/** Starts a process for a function that is about to be called, so that it loads while the worker does. */
export function startFunctionProcess({
  workspace,
  engine,
  scratchDirectory,
}: Machine & { workspace(): Workspace }): void {
  const { pipeline } = workspace();
  if (pipeline.host !== null) giveBack(pipeline, start(pipeline, pipeline.host, engine.threads, scratchDirectory));
}

/** Frees the memory of the processes that have no call. */
export function stopIdleProcesses(pipeline: Pipeline): void {
  for (const waiting of idle.get(pipeline)?.keys() ?? []) waiting.kill();
}

/** Temporal's limit covers a whole attempt, and so must leave time for a function's process to start. */
export function withStartAllowance(pipeline: Pipeline, policies: StepPage['policies']): StepPage['policies'] {
  const allowed = Object.entries(policies).map(([name, policy]) => {
    const startsProcess = pipeline.host !== null && hasFunction(pipeline.asset(name));
    return [name, startsProcess ? { ...policy, timeoutMs: policy.timeoutMs + START_ALLOWANCE_MS } : policy];
  });
  return Object.fromEntries(allowed);
}

export async function runFunction<Kind extends JobKind>(
  resources: CodeResources,
  call: Kind,
  job: Job<Kind>,
): Promise<Jobs[Kind]['result']> {
  const { pipeline, directory, log, onceStore } = resources;
  const inWorker = (signal: AbortSignal) =>
    Promise.race([JOBS[call]({ ...resources, signal }, job), whenAborted(signal)]);
  if (pipeline.host === null) return inWorker(resources.signal);
  resources.signal.throwIfAborted();

  const asset = pipeline.asset(job.asset);
  const limit = new AbortController();
  const late = new StarloomError(
    'transient',
    "It ran past its time limit. Raise the asset's timeoutMs, or make its partitions smaller.",
  );
  const stop = () => limit.abort(resources.signal.reason);
  resources.signal.addEventListener('abort', stop);
  const taken = needsProcess(asset) ? take(resources, pipeline.host) : null;
  const limitMs = Math.min(policyOf(asset).timeoutMs, LONGEST_TIMER_MS);
  const timer = Promise.resolve(taken?.ready).then(() => setTimeout(() => limit.abort(late), limitMs));
  try {
    if (taken === null) return await inWorker(limit.signal);
    // The process ran `JOBS[call]`, so its result has that job's type.
    return (await taken.run({ call, job, directory, log, onceStore, signal: limit.signal })) as Jobs[Kind]['result'];
  } finally {
    void timer.then(clearTimeout);
    resources.signal.removeEventListener('abort', stop);
    if (taken) giveBack(pipeline, taken);
  }
}
