import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { temporaryFolder } from '@starloom/infra/testing';
import { build } from 'esbuild';
import { afterAll, expect, it, onTestFinished, vi } from 'vitest';
import { historyOf, LOG, latest, put } from './manifests.ts';
import { onEachStore, tempFolder } from './support.ts';

const WRITERS = 8;

const claimsIn = ({ store }) => store.list(`${LOG}claims/`, (name) => name === 'keep');

// Bundled once, since compiling the source would be most of each process's work.
const PROGRAM = join(temporaryFolder(afterAll), 'writer.mjs');
await build({
  entryPoints: [join(import.meta.dirname, 'writer-process.ts')],
  outfile: PROGRAM,
  bundle: true,
  minify: true,
  platform: 'node',
  format: 'esm',
  banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
});

function startWriter(job) {
  const child = fork(PROGRAM, [JSON.stringify(job)], { execArgv: [] });
  onTestFinished(() => child.kill('SIGKILL'));
  const exitCode = once(child, 'exit').then(([code]) => code);
  return { child, exitCode, ready: Promise.race([once(child, 'message'), exitCode]) };
}

onEachStore('writers', ({ kind, place }) => {
  it('lose no commit, when eight processes write one asset', async () => {
    const { uri, lake } = await place();
    const commits = kind === 'folder' ? 20 : 4;
    const names = Array.from({ length: WRITERS }, (_, index) => `writer${index}`);
    const writers = names.map((name) => startWriter({ uri, cacheDirectory: tempFolder(), name, commits }));
    await Promise.all(writers.map(({ ready }) => ready));
    for (const { child } of writers) child.send('go');
    expect(await Promise.all(writers.map(({ exitCode }) => exitCode))).toEqual(names.map(() => 0));

    const own = names.flatMap((name) => Array.from({ length: commits }, (_, n) => [`${name}-${n}`, 'v']));
    expect(await latest(lake)).toEqual({ ...Object.fromEntries(own), count: String(own.length / 2) });
    expect(await historyOf(lake)).toHaveLength(own.length);
    expect(await claimsIn(lake)).toEqual([]);
  });

  it.runIf(kind === 'rclone')("wait for another's claim, and clear it once it is a dead writer's", async () => {
    const { lake } = await place({ [`${LOG}claims/other`]: 'claim' });
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const steppedBack = vi.spyOn(lake.store, 'remove');
    const waiting = put(lake, { a: 'v' });
    await expect.poll(() => steppedBack.mock.calls.length, { timeout: 60_000 }).toBeGreaterThan(1);
    expect(await latest(lake)).toEqual({});
    vi.setSystemTime(Date.now() + 60_000);
    expect((await waiting).version).toBe(1);
    expect(await claimsIn(lake)).toEqual([]);
  });
});
