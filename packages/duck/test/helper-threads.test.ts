import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from '@starloom/core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openEngine } from '../src/index.ts';

const ENDLESS = sql`select max(hash(n)) from range(1000000000000000) as numbers(n)`;
const SUM = sql`select sum(n)::bigint as total, current_setting('external_threads') as callers from range(100000) as numbers(n)`;

async function twoSessions() {
  const engine = await openEngine({ threads: 2 });
  const sessions = await Promise.all([engine.connect(), engine.connect()]);
  onTestFinished(() => Promise.all(sessions.map((session) => session.close())).then(engine.close));
  return [...sessions, engine];
}

const callersOf = async (session) => Number((await session.all(SUM))[0].callers);

test('with a query for every core there are no helpers, and they come back for one alone', async () => {
  const [first, second] = await twoSessions();
  expect(await callersOf(first)).toBe(1);
  const [, [beside]] = await Promise.all([first.all(SUM), second.all(SUM)]);
  expect(beside).toEqual({ total: 4999950000n, callers: 2n });
  await vi.waitFor(async () => expect(await callersOf(first)).toBe(1), 5000);
});

test('a query that never ends does not hold up the next', async () => {
  const [first, second] = await twoSessions();
  first.all(ENDLESS).catch(() => {});
  await sleep(50);
  expect(await callersOf(second)).toBe(1);
});

test("the helpers stay while a pipeline's code has the connection itself", async () => {
  const [first, second] = await twoSessions();
  await first.connection.run('select 1');
  const [, callers] = await Promise.all([first.all(SUM), callersOf(second)]);
  expect(callers).toBe(1);
});

test('a large query has the helpers at once, and keeps them beside other queries', async () => {
  const [first, second, engine] = await twoSessions();
  const both = () => Promise.all([callersOf(first), callersOf(second)]);
  expect((await both())[1]).toBe(2);
  expect(await engine.withAllThreads(both)).toEqual([1, 1]);
});
