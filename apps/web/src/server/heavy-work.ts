import { type Database, messageOf } from '@starloom/core';
import { withOwnEngine } from '@starloom/query';
import type { Context } from 'hono';
import pLimit from 'p-limit';
import type { WebEnv } from './context.ts';
import { RequestError } from './errors.ts';

const inTurn = pLimit(2);

/** For work that reads whole tables. It has the time and memory of a query, and stops when its request is given up. */
export function withQueryLimits<Result>(
  c: Context<WebEnv>,
  otherWay: string,
  work: (db: Database, signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const { timeoutMs, memoryBytes } = c.var.services.queries;
  return inTurn(async () => {
    const deadline = AbortSignal.timeout(timeoutMs);
    const signal = AbortSignal.any([c.req.raw.signal, deadline]);
    try {
      return await withOwnEngine({ threads: 1, memoryBytes, signal }, (db) => work(db, signal));
    } catch (error) {
      if (deadline.aborted) throw new RequestError(422, `This was stopped after ${timeoutMs / 1000} s. ${otherWay}`);
      if (/out of memory/i.test(messageOf(error))) throw new RequestError(422, `This ran out of memory. ${otherWay}`);
      throw error;
    }
  });
}
