// The process in which a pipeline's functions run, one call at a time.
import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { type Failure, hasFunction, messageOf, type Pipeline, StarloomError } from '@starloom/core';
import { type Engine, lazyEngine } from '@starloom/duck';
import { toFailure } from '../common/failures.ts';
import { withPlace } from '../common/user-code.ts';
import { remoteOnceStore } from './ask-worker.ts';
import { JOBS, type Job, type JobKind } from './jobs.ts';
import type { FromChild, Setup, ToChild } from './messages.ts';
import { startWatchdog } from './watchdog.ts';

interface Loaded {
  readonly setup: Setup;
  readonly pipeline: Pipeline;
  readonly engine: Engine;
}

/** Tells whose timer or promise is running, which may be that of a call that has ended. */
const calls = new AsyncLocalStorage<AbortController>();
let current: AbortController | null = null;
let loading: Promise<Loaded> | undefined;
let isSpent = false;
let failCurrent = (_: unknown) => {};

const send = (message: FromChild) => void process.send?.(message);
const onceStore = remoteOnceStore((question) => isLeftOver() || send(question));
const isLeftOver = () => current === null || (calls.getStore() ?? current) !== current;

function onUncaught(error: unknown): void {
  isSpent = true;
  if (!isLeftOver()) failCurrent(error);
}

function uncaughtFailure(error: unknown): Failure {
  const { message, ...failure } = toFailure(withPlace(error));
  return { ...failure, message: `Its function left an error that nothing caught: ${message}` };
}

/** By message rather than by pipe, so that a call's output arrives before its result. */
function capture(stream: NodeJS.WriteStream): void {
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    if (!isLeftOver()) send({ kind: 'log', level: 'output', text: Buffer.from(chunk).toString() });
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
}

async function load(setup: Setup): Promise<Loaded> {
  const { project, loader, options, memoryBytes, threads, spillDirectory } = setup;
  startWatchdog(memoryBytes);
  const { loadProject } = await import(pathToFileURL(loader).href);
  const pipeline: Pipeline = await loadProject(project, options);
  // The rest is for Node and the function.
  const engine = lazyEngine({ threads, spillDirectory, memoryBytes: Math.min(memoryBytes / 2, threads * 2 ** 29) });
  // A pull has no use for DuckDB.
  if (pipeline.assets.some((asset) => asset.kind !== 'source' && hasFunction(asset))) await engine.open();
  return { setup, pipeline, engine };
}

async function call<Kind extends JobKind>(kind: Kind, job: Job<Kind>, directory: string, signal: AbortSignal) {
  if (loading === undefined) throw new StarloomError('transient', 'The process for its function was never set up.');
  const { pipeline, engine } = await loading;
  const db = await engine.connect(signal);
  const line = (level: 'info' | 'warn') => (text: string) =>
    isLeftOver() || send({ kind: 'log', level, text: String(text) });
  const log = { info: line('info'), warn: line('warn') };
  try {
    const result = await JOBS[kind]({ pipeline, engine, db, directory, log, signal, onceStore }, job);
    // A promise that it rejected and never awaited shows only now.
    await setImmediate();
    return result;
  } finally {
    await db.close();
  }
}

async function serve({ call: kind, job, directory }: ToChild & { kind: 'job' }): Promise<void> {
  const controller = new AbortController();
  current = controller;
  const uncaught = new Promise<{ failure: Failure }>((resolve) => {
    failCurrent = (error) => resolve({ failure: uncaughtFailure(error) });
  });
  const own = calls
    .run(controller, () => call(kind, job, directory, controller.signal))
    .then(
      (result) => ({ result }),
      (error) => ({ failure: toFailure(error) }),
    );
  const ending = await Promise.race([own, uncaught]);
  current = null;
  const limit = await loading?.then(
    ({ setup }) => setup.memoryBytes,
    () => 0,
  );
  // What one call has kept must not count against the next.
  isSpent ||= controller.signal.aborted || process.memoryUsage.rss() > (limit ?? 0) / 2;
  send('result' in ending ? { kind: 'done', ...ending, isSpent } : { kind: 'failed', ...ending, isSpent });
}

for (const stream of [process.stdout, process.stderr]) capture(stream);
process.on('unhandledRejection', onUncaught).on('uncaughtException', onUncaught);
// A terminal sends these to the worker too, which decides when its steps stop.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.on('message', (message: ToChild) => {
  if (message.kind === 'job') void serve(message);
  else if (message.kind === 'answer') onceStore.receive(message);
  else if (message.kind === 'abort') current?.abort();
  else {
    loading = load(message).catch((error) => {
      throw new StarloomError('transient', `The config could not be loaded for its function: ${messageOf(error)}`);
    });
    Promise.allSettled([loading]).then(() => send({ kind: 'ready' }));
  }
});
