import { expect, it, vi } from 'vitest';
import { Overtaken } from '../src/index.ts';
import { commitKey, commitText, LOG, latest, manifest, put } from './manifests.ts';
import { onEachStore, refusal } from './support.ts';

const textOf = (version) => commitText(version, [manifest(`p${version}`, 'v')]);
const logOf = (...versions) => Object.fromEntries(versions.map((version) => [commitKey(version), textOf(version)]));

onEachStore('a damaged log', ({ kind, place }) => {
  const damages = [
    ['cut short', textOf(2).slice(0, 99)],
    ['empty', ''],
    ["another number's", textOf(1)],
    ['not of manifests', commitText(2, [{ partition: 'a' }])],
  ];

  // A bucket's reader first waits for a writer, and the same code then judges the text.
  it.each(kind === 'folder' ? damages : damages.slice(0, 1))('refuses a commit that is %s', async (_, text) => {
    const { lake, uri } = await place({ ...logOf(1, 3), [commitKey(2)]: text });
    await expect(latest(lake)).rejects.toMatchObject({
      ...refusal('usage', /2\.json is damaged\. Restore it from a backup, or delete _starloom\/tables\/songs\/ /),
      file: `${uri}/${commitKey(2)}`,
    });
  });

  it('refuses to read or write past a missing commit, until it is restored', async () => {
    const { lake, write } = await place(logOf(1, 3));
    const missing = refusal('usage', /2\.json is missing\. Restore it/);
    await expect(latest(lake)).rejects.toMatchObject(missing);
    await expect(put(lake, { a: 'v' })).rejects.toMatchObject(missing);
    await write(logOf(2));
    expect((await put(lake, { a: 'v' })).version).toBe(4);
  });

  it("does not let a live writer take a lost commit's number", async () => {
    const { lake, write } = await place(logOf(1));
    await latest(lake);
    await write(logOf(3));
    await expect(put(lake, { a: 'v' })).rejects.toThrow(`${commitKey(2)} is missing`);
  });

  it('refuses a commit of a newer format', async () => {
    const { lake } = await place({ ...logOf(1), [commitKey(2)]: '{"format": 99}' });
    const newer = refusal('usage', /2\.json was written by a newer Starloom \(format 99; .*Upgrade Starloom/);
    await expect(latest(lake)).rejects.toMatchObject(newer);
    await expect(put(lake, { a: 'v' })).rejects.toMatchObject(newer);
  });

  it('passes over the files that editors leave', async () => {
    const { lake } = await place({ ...logOf(1), [`${commitKey(2)}~`]: 'x', [`${LOG}.DS_Store`]: 'x' });
    expect(await latest(lake)).toEqual({ p1: 'v' });
  });

  it('finds a commit that a listing missed', async () => {
    const { lake } = await place(logOf(1, 2, 3));
    const listAfter = lake.store.listAfter.bind(lake.store);
    vi.spyOn(lake.store, 'listAfter').mockImplementation(async (...range) =>
      (await listAfter(...range)).filter(({ key }) => key !== commitKey(2)),
    );
    expect(Object.keys(await latest(lake))).toEqual(['p1', 'p2', 'p3']);
  });

  it.skipIf(kind === 'folder')('waits for a commit that is still being written', async () => {
    const { lake, write } = await place({ [commitKey(1)]: textOf(1).slice(0, 99) });
    const readTexts = lake.store.readTexts.bind(lake.store);
    vi.spyOn(lake.store, 'readTexts').mockImplementationOnce((files) =>
      readTexts(files).finally(() => write(logOf(1))),
    );
    expect(await latest(lake)).toEqual({ p1: 'v' });
  });

  it('is empty once deleted, also to a live reader, and starts again from 1', async () => {
    const { lake, open } = await place(logOf(1, 2));
    const basedOn = await lake.head('songs');
    await (await open()).store.removeFolder('_starloom/tables/songs/');
    expect(await latest(lake)).toEqual({});
    await expect(put(lake, { p1: 'late' }, { basedOn })).rejects.toBeInstanceOf(Overtaken);
    expect((await put(lake, { a: 'v' })).version).toBe(1);
  });

  it.each([1, 2, 3])('is read anew when a log of %i commits replaces one of 2', async (count) => {
    const { lake, open } = await place(logOf(1, 2));
    await latest(lake);
    const other = await open();
    await other.store.removeFolder(LOG);
    for (let n = 1; n <= count; n++) await put(other, { a: `v${n}` });
    expect(await latest(lake)).toEqual({ a: `v${count}` });
  });
});
