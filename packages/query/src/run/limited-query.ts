import { fork } from 'node:child_process';
import { StarloomError } from '@starloom/core';
import { planQuery, type QueryScope } from '../plan/plan-query.ts';
import type { LimitedReply, LimitedRequest } from './limited-protocol.ts';

export interface LimitedQuery extends Omit<LimitedRequest, 'plan'> {
  readonly text: string;
  /** The path of `limited-process.ts`, as built. */
  readonly program: string;
  readonly signal: AbortSignal;
}

/** The process starts while the query is being planned. */
function runProcess(program: string, prepare: () => Promise<LimitedRequest>, signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  // An empty environment: the query's process has no secret to lose.
  const child = fork(program, {
    env: {},
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const kill = () => child.kill('SIGKILL');
  signal.addEventListener('abort', kill);
  return new Promise((resolve, reject) => {
    let reply: LimitedReply | undefined;
    child.once('message', (message: LimitedReply) => {
      reply = message;
      kill();
    });
    child.on('error', (error) => (child.pid === undefined ? reject(error) : kill()));
    child.once('close', (code) => {
      signal.removeEventListener('abort', kill);
      if (reply?.kind === 'answer') resolve(reply.body);
      else if (reply) reject(new StarloomError(reply.type, reply.message));
      else if (signal.aborted) reject(signal.reason);
      else if (code !== null) reject(new Error(`${program} exited with code ${code}.`));
      else reject(new StarloomError('resource', 'The query was stopped because it used too much memory.'));
    });
    prepare().then(
      (request) => child.connected && child.send(request),
      (error) => {
        reject(error);
        kill();
      },
    );
  });
}

/**
 * Runs one SELECT in a process of its own, and returns the body of its answer. Some of DuckDB's functions heed
 * neither an interrupt nor its memory limit, so only a process can be stopped for certain.
 */
export async function runLimitedQuery(scope: QueryScope, query: LimitedQuery): Promise<string> {
  const { text, program, limits, format } = query;
  query.signal.throwIfAborted();
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), limits.timeoutMs);
  const signal = AbortSignal.any([query.signal, deadline.signal]);
  try {
    const prepare = async () => ({ plan: await planQuery(scope, text, signal), limits, format });
    return await runProcess(program, prepare, signal);
  } catch (error) {
    if (!deadline.signal.aborted) throw error;
    throw new StarloomError(
      'resource',
      `The query was stopped after ${limits.timeoutMs / 1000} s. Narrow it, or use \`starloom sql\`, which has no time limit.`,
    );
  } finally {
    clearTimeout(timer);
  }
}
