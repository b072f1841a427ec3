import { sql } from '@starloom/core';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { brief, HelperThreads } from '../src/helper-threads.ts';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

async function sizesFor(cores, statements) {
  const sizes = [];
  const helpers = new HelperThreads(cores, async (count) => void sizes.push(count));
  for (const { at, takes, statement = brief(sql`copy`) } of statements)
    setTimeout(() => helpers.watch(new Promise((done) => setTimeout(done, takes)), statement), at);
  await vi.runAllTimersAsync();
  return sizes;
}

test('helpers take the cores that long statements leave free, and end with them', async () => {
  const statements = [
    { at: 0, takes: 1000 },
    { at: 200, takes: 200 },
  ];
  expect(await sizesFor(4, statements)).toEqual([3, 2, 3, 0]);
  expect(await sizesFor(2, statements)).toEqual([1, 0, 1, 0]);
});

test('no helper is taken away while a statement that may be endless could be holding it', async () => {
  const statements = [
    { at: 0, takes: 1000, statement: sql`a table's query` },
    { at: 200, takes: 200 },
  ];
  expect(await sizesFor(2, statements)).toEqual([1, 0]);
});

test('short statements get no helpers', async () => {
  const statements = Array.from({ length: 100 }, (_, n) => ({ at: n * 3, takes: 3 }));
  expect(await sizesFor(4, statements)).toEqual([]);
});
