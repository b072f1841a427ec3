import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { OnceResults, openLake } from '../src/index.ts';

async function open() {
  const folder = mkdtempSync(join(tmpdir(), 'starloom-once-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const lake = await openLake(folder, { cacheDirectory: folder });
  return { folder, files: () => lake.store.list('_starloom/once/'), worker: () => OnceResults.of(lake, 'labels', '1') };
}

test('two workers that add and merge at once lose no result, and leave few files', async () => {
  const { worker, files } = await open();
  const workers = [worker(), worker()];
  await Promise.all(
    workers.map(async (one, index) => {
      for (let n = index; n < 150; n += 2) await one.add(`key ${n}`, `${n}`);
    }),
  );
  for (const one of [...workers, worker()]) {
    await one.sync();
    expect(Array.from({ length: 150 }, (_, n) => Number(one.get(`key ${n}`)))).toEqual([...Array(150).keys()]);
  }
  expect((await files()).length).toBeLessThan(36);
});

test('results that come together share a file, and a damaged file is named rather than paid for again', async () => {
  const { worker, files, folder } = await open();
  const one = worker();
  await Promise.all(['a', 'b', 'c'].map((id) => one.add(id, '1')));
  const [file, ...others] = await files();
  expect(others).toEqual([]);
  writeFileSync(join(folder, file.key), '[["a"');
  await expect(worker().sync()).rejects.toThrow(`${file.key} is damaged`);
});
