import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from '@starloom/core';
import { afterAll, expect, test } from 'vitest';
import { openEngine } from '../src/index.ts';

const ENDLESS = sql`select max(hash(n)) from range(1000000000000000) as numbers(n)`;
const engine = await openEngine({ threads: 2 });
afterAll(() => engine.close());

test("an abort stops a query with the signal's reason", async () => {
  const controller = new AbortController();
  const session = await engine.connect(controller.signal);
  const query = session.all(ENDLESS);
  controller.abort(new Error('Enough.'));
  await expect(query).rejects.toThrow('Enough.');
  await session.close();
});

test.each([
  ['the session', (session) => session.all(ENDLESS)],
  ['its connection', (session) => session.connection.run(ENDLESS.text)],
])('closing stops a query that was left running on %s', async (_, start) => {
  const session = await engine.connect();
  const outcome = start(session).catch((error) => error.message);
  await sleep(50);
  await session.close();
  expect(await outcome).toMatch(/interrupt/i);
});

test('all threads come back after work on one, whatever helped before', async () => {
  const [session, long] = [await engine.connect(), await engine.connect()];
  const threads = async () => (await session.all(sql`select current_setting('threads')::int as n`))[0].n;
  long.all(ENDLESS).catch(() => {});
  await sleep(50);
  // Taking a thread away waits for its task, which is why the sessions have to be idle.
  await long.close();
  expect(await engine.withOneThread(threads)).toBe(1);
  expect(await threads()).toBe(2);
  await session.close();
});

test('a connection that is being made when the engine closes is still made, and no later one is', async () => {
  const engine = await openEngine({ threads: 1 });
  const connecting = engine.connect();
  engine.close();
  const db = await connecting;
  expect(await db.all(sql`select 1 as n`)).toEqual([{ n: 1 }]);
  await db.close();
  await expect(engine.connect()).rejects.toThrow('DuckDB is closed.');
});
