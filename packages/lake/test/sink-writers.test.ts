import { spawnSync } from 'node:child_process';
import { expect, it, onTestFinished, vi } from 'vitest';
import { asSinkWriter, waitForSinkWriter } from '../src/index.ts';
import { gate, NEVER, onEachStore } from './support.ts';

const WRITERS = '_starloom/tables/report/writers/';
const FIRST = { step: 'run-1 report', attempt: 2 };
const OTHER = { step: 'run-2 report', attempt: 1 };

/** Time stands still until a test moves it, so that no writer is taken for dead by a slow machine. */
function stopClock() {
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
}

async function startWriter({ store }) {
  const busy = gate();
  const started = {};
  const ended = asSinkWriter(store, 'report', FIRST, (writer) => Object.assign(started, { writer }) && busy.pass());
  await busy.reached;
  return { ...started, end: () => busy.open() ?? ended };
}

/** `looksAgain` ends once the waiter has judged the writer anew and is still waiting. It fails if the wait has ended. */
function startWaiter({ store }, writer, self, signal = NEVER) {
  const stat = store.stat.bind(store);
  let onLook = () => {};
  vi.spyOn(store, 'stat').mockImplementation((key) => onLook() ?? stat(key));
  const ended = waitForSinkWriter(store, 'report', writer, self, signal);
  const look = () =>
    new Promise((resolve, reject) => {
      onLook = resolve;
      ended.then(() => reject(new Error('The wait has ended.')), reject);
    });
  return { ended, looksAgain: () => look().then(look) };
}

onEachStore("a sink's writer", ({ place }) => {
  it('gives what its work gives or throws, and leaves no file', async () => {
    const { store } = (await place()).lake;
    expect(await asSinkWriter(store, 'report', FIRST, () => store.list(WRITERS))).toHaveLength(1);
    await expect(asSinkWriter(store, 'report', FIRST, () => Promise.reject(new Error('down')))).rejects.toThrow('down');
    expect(await store.list(WRITERS)).toEqual([]);
  });

  it('is waited for by another step and an earlier attempt, and not by a later attempt', async () => {
    const { lake, open } = await place();
    stopClock();
    const { writer, end } = await startWriter(lake);
    await waitForSinkWriter(lake.store, 'report', writer, { ...FIRST, attempt: 3 }, NEVER);
    const waiters = [
      startWaiter(await open(), writer, OTHER),
      startWaiter(await open(), writer, { ...FIRST, attempt: 1 }),
    ];
    await Promise.all(waiters.map(({ looksAgain }) => looksAgain()));
    await end();
    await Promise.all(waiters.map(({ ended }) => ended));
  });

  it('is waited for as long as it shows life, until the waiter is cancelled', async () => {
    const { lake, open } = await place();
    stopClock();
    const { writer, end } = await startWriter(lake);
    const cancel = new AbortController();
    const waiter = startWaiter(await open(), writer, OTHER, cancel.signal);
    const beats = vi.spyOn(lake.store, 'write');
    await waiter.looksAgain();
    for (let round = 0; round < 2; round++) {
      await vi.advanceTimersByTimeAsync(2000);
      await beats.mock.results[round].value;
      await waiter.looksAgain();
      vi.setSystemTime(Date.now() + 6000);
    }
    await waiter.looksAgain();
    cancel.abort();
    await expect(waiter.ended).rejects.toThrow(/abort/);
    await end();
  });

  it('is taken for dead once it falls silent', async () => {
    const { lake } = await place({ [`${WRITERS}far`]: 'beat' });
    stopClock();
    const waiter = startWaiter(lake, { ...FIRST, id: 'far', host: 'another machine', pid: 1 }, OTHER);
    await waiter.looksAgain();
    vi.setSystemTime(Date.now() + 60_000);
    await waiter.ended;
    expect(await lake.store.list(WRITERS)).toEqual([]);
  });

  it('is taken for dead at once if its process on this machine has exited', async () => {
    const { lake, write } = await place();
    stopClock();
    const writer = await asSinkWriter(lake.store, 'report', FIRST, async (writer) => writer);
    await write({ [WRITERS + writer.id]: 'beat' });
    const { pid } = spawnSync(process.execPath, ['--version']);
    await waitForSinkWriter(lake.store, 'report', { ...writer, pid }, OTHER, NEVER);
    expect(await lake.store.list(WRITERS)).toEqual([]);
  });
});
