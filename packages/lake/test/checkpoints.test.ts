import { expect, it, vi } from 'vitest';
import {
  checkpointKey,
  commitKey,
  commitText,
  historyOf,
  LOG,
  latest,
  manifest,
  put,
  versionsIn,
} from './manifests.ts';
import { onEachStore, refusal } from './support.ts';

const COMMITS = 11;
/** Commits of this size bring a checkpoint after every third. */
const PADDING = { options: { padding: 'x'.repeat(300_000) } };

/** Each commit replaces `last`, adds a partition of its own number, and removes the one before. */
async function fill(lake, count = COMMITS) {
  for (let n = 1; n <= count; n++) {
    const change = { put: [manifest('last', `v${n}`, PADDING), manifest(`p${n}`, 'v')], remove: [`p${n - 1}`] };
    await put(lake, {}, change);
  }
}

const stateAt = (n) => ({ last: `v${n}`, [`p${n}`]: 'v' });
const checkpointsOf = async ({ store }) => (await store.list(`${LOG}checkpoints/`)).map(({ key }) => key);

function watchReads({ store }) {
  const { mock } = vi.spyOn(store, 'readTexts');
  return () => mock.calls.flatMap(([files]) => files.map(({ key }) => key));
}

onEachStore('checkpoints', ({ place }) => {
  it('let a new reader fetch only the newest one and the commits since', async () => {
    const { lake, open } = await place();
    await fill(lake);
    expect(await checkpointsOf(lake)).toEqual([3, 6, 9].map(checkpointKey));
    const reader = await open();
    const reads = watchReads(reader);
    expect(await latest(reader)).toEqual(stateAt(COMMITS));
    expect(reads()).toEqual([checkpointKey(9), commitKey(10), commitKey(11)]);
  });

  it('are not fetched again by a reader whose newest commit has one', async () => {
    const { lake, open } = await place();
    await fill(lake, 3);
    const reader = await open();
    const reads = watchReads(reader);
    expect([await latest(reader), await latest(reader)]).toEqual([stateAt(3), stateAt(3)]);
    expect(reads()).toEqual([checkpointKey(3)]);
  });

  it('are stood in for by an older one when damaged or misplaced', async () => {
    const { lake, open, write } = await place();
    await fill(lake);
    await write({ [checkpointKey(9)]: '{"format": 4, "vers', [checkpointKey(6)]: commitText(5, []) });
    const reader = await open();
    const reads = watchReads(reader);
    expect(await latest(reader)).toEqual(stateAt(COMMITS));
    expect(reads().slice(0, 4)).toEqual([...[9, 6, 3].map(checkpointKey), commitKey(4)]);
  });

  it('are left to the next commit when they cannot be written', async () => {
    const { lake, open } = await place();
    const write = lake.store.write.bind(lake.store);
    vi.spyOn(lake.store, 'write').mockImplementation((key, text) =>
      key === checkpointKey(3) ? Promise.reject(new Error('no room')) : write(key, text),
    );
    await fill(lake, 4);
    expect(await checkpointsOf(lake)).toEqual([checkpointKey(4)]);
    expect(await latest(await open())).toEqual(stateAt(4));
  });

  it('leave every earlier version readable', async () => {
    const { lake, open } = await place();
    await fill(lake, 7);
    const log = (await open()).log('songs');
    expect((await log.at(0)).entries).toEqual([]);
    for (let n = 1; n <= 7; n++) expect(versionsIn(await log.at(n))).toEqual(stateAt(n));
    await expect(log.at(8)).rejects.toMatchObject(refusal('usage', /songs has no version 8\. Its latest is 7/));
  });

  it('follow many small commits too, and leave the history whole', async () => {
    const numbers = Array.from({ length: 55 }, (_, index) => index + 1);
    const texts = numbers.map((n) => [commitKey(n), commitText(n, [manifest('a', `v${n}`)])]);
    const { lake, open } = await place(Object.fromEntries(texts));
    await put(lake, { a: 'v56' });
    expect(await checkpointsOf(lake)).toEqual([checkpointKey(56)]);
    const history = (await historyOf(await open())).map(({ version, put }) => [version, put[0].version]);
    expect(history).toEqual([...numbers, 56].reverse().map((n) => [n, `v${n}`]));
  });

  it('do not hide a lost commit from the history, or from a version that needs it', async () => {
    const { lake, open } = await place();
    await fill(lake, 4);
    await lake.store.remove([commitKey(2)]);
    const reader = await open();
    expect(await latest(reader)).toEqual(stateAt(4));
    await expect(historyOf(reader)).rejects.toThrow(`${commitKey(2)} is missing`);
    await expect(reader.log('songs').at(2)).rejects.toThrow(`${commitKey(2)} is missing`);
  });
});
