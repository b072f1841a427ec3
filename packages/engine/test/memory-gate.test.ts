import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sql } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { expect, onTestFinished, test, vi } from 'vitest';
import { MemoryGate } from '../src/step/memory-gate.ts';

test('a step that runs out of memory is tried alone, then on one thread, and the threads come back', async () => {
  const engine = await openEngine({ threads: 2, memoryBytes: 20_000_000 });
  const db = await engine.connect();
  onTestFinished(() => db.close().then(engine.close));
  const threads = async () => Number((await db.all(sql`select current_setting('threads') as count`))[0].count);
  const seen = [];
  async function work() {
    seen.push(await threads());
    if (seen.at(-1) > 1)
      await db.run(sql`create temp table large as select hash(n) from range(50000000) as numbers(n)`);
    return 'built';
  }

  expect(await new MemoryGate(engine).run(work, () => {})).toBe('built');
  expect([seen, await threads()]).toEqual([[2, 2, 1], 2]);
});

test('a sort that cannot spill, since a small input of it ended first, finishes when it is tried again', async () => {
  const spillDirectory = mkdtempSync(join(tmpdir(), 'starloom-spill-'));
  const engine = await openEngine({ threads: 1, memoryBytes: 100_000_000, spillDirectory });
  onTestFinished(() => {
    engine.close();
    rmSync(spillDirectory, { recursive: true, force: true });
  });
  const rowsOf = (count) => sql`select hash(n) as id, repeat('x', 200) || n as note from range(${count}) as numbers(n)`;
  async function work() {
    const db = await engine.connect();
    const sorted = sql`from (${rowsOf(10)} union all ${rowsOf(700_000)}) order by id`;
    const copy = sql`copy (${sorted}) to ${join(spillDirectory, 'rows.parquet')} (row_group_size 10000)`;
    return db.all(copy).finally(() => db.close());
  }

  const onCrowded = vi.fn();
  expect(await new MemoryGate(engine).run(work, onCrowded)).toEqual([{ Count: 700_010n }]);
  expect(onCrowded).toHaveBeenCalledOnce();
});

test('large queries take turns, with two threads each, and neither a small one nor a cancelled one waits', async () => {
  const gate = new MemoryGate({ threads: 4 });
  const started = [];
  const endings = {};
  const begin = (name, rows, signal = new AbortController().signal) =>
    gate.inTurn(rows, signal, () => {
      started.push(name);
      return new Promise((resolve, reject) => Object.assign(endings, { [name]: { resolve, reject } }));
    });
  const cancel = new AbortController();
  const failing = begin('first', 1e6);
  begin('second', 1e6);
  const cancelled = begin('cancelled', 1e6, cancel.signal);
  begin('third', 1e6);
  begin('fourth', 1e6);
  begin('small', 10);

  cancel.abort(new Error('Enough.'));
  await expect(cancelled).rejects.toThrow('Enough.');
  expect(started).toEqual(['first', 'second', 'small']);

  endings.first.reject(new Error('Broken.'));
  await expect(failing).rejects.toThrow('Broken.');
  await vi.waitFor(() => expect(started).toEqual(['first', 'second', 'small', 'third']));
});
