import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { openStore } from '../src/index.ts';
import { contents, localFile, NEVER, NOTHING_LISTED, onEachStore, tempFolder, writeFiles } from './support.ts';

const stampsOf = (objects) => new Map(objects.map(({ key, stamp }) => [key, stamp]));

onEachStore('files', ({ kind, place: newPlace }) => {
  async function place(files = {}) {
    const made = await newPlace(files);
    return { ...made, store: await openStore(`${made.uri}/`, { cacheDirectory: tempFolder() }) };
  }

  it('lists in key order, without skipped names, and reads odd names back', async () => {
    const data = { 'in/a-b': '1', 'in/a/b': '22', 'in/é +%41&=#?.json': '333' };
    const { store, uri } = await place({ ...data, 'in/.hidden/x': 'x', 'in/a/.y': 'y', 'inner/z': '4' });
    const objects = await store.list('in/', (name) => name.startsWith('.'));
    expect(store.uri).toBe(uri);
    expect(objects.map(({ key, bytes }) => [key, bytes])).toEqual(Object.keys(data).map((key, i) => [key, i + 1]));
    expect((await store.localPaths(objects)).map((path) => readFileSync(path, 'utf8'))).toEqual(Object.values(data));
    expect(await store.stat(objects[2].key)).toEqual(objects[2]);
    expect(await store.list('')).toHaveLength(6);
    expect(await store.children('in/a/')).toEqual([
      { name: '.y', isFolder: false },
      { name: 'b', isFolder: false },
    ]);
    expect(await store.children('')).toEqual([
      { name: 'in', isFolder: true },
      { name: 'inner', isFolder: true },
    ]);
  });

  it('finds nothing where nothing is, and creates nothing by looking', async () => {
    const { store, lake } = await place();
    await lake.store.assertWritable();
    expect(await lake.manifests('songs')).toEqual([]);
    expect(await lake.assets()).toEqual([]);
    expect((await lake.owner.head()).version).toBe(0);
    expect(await store.list('no/')).toEqual([]);
    expect(await store.stat('no')).toBeNull();
    expect(await store.children('')).toBeNull();
  });

  it('gives a changed file a new stamp and its new bytes', async () => {
    const { store, write } = await place({ a: 'old' });
    const before = await store.stat('a');
    expect(await contents(store, '')).toEqual({ a: 'old' });
    await setTimeout(20);
    await write({ a: 'new' });
    expect((await store.stat('a')).stamp).not.toBe(before.stamp);
    expect(await contents(store, '')).toEqual({ a: 'new' });
  });

  it('lists what is directly below a prefix, after a key', async () => {
    const { lake } = await place({ 'log/1': '1', 'log/2': '2', 'log/3': '3', 'log/below/4': '4', 'logs/5': '5' });
    const keysAfter = async (prefix, key) => (await lake.store.listAfter(prefix, key)).map(({ key }) => key);
    expect(await keysAfter('log/', '')).toEqual(['log/1', 'log/2', 'log/3']);
    expect(await keysAfter('log/', 'log/1')).toEqual(['log/2', 'log/3']);
    expect(await keysAfter('log/', 'log/1.5')).toEqual(['log/2', 'log/3']);
    expect(await keysAfter('log/', 'log/3')).toEqual([]);
    expect(await keysAfter('none/', '')).toEqual([]);
  });

  it('finds out whether it can refuse a key that is taken', async () => {
    const { lake, open } = await place();
    for (const { store } of [lake, await open()]) expect(await store.createsExclusively()).toBe(kind !== 'rclone');
  });

  it.skipIf(kind === 'rclone')('creates a key once', async () => {
    const { lake, store } = await place();
    expect(await lake.store.create('a/b', 'first')).toBe((await store.stat('a/b')).stamp);
    expect(await lake.store.create('a/b', 'second')).toBeNull();
    expect(await contents(store, 'a/')).toEqual({ 'a/b': 'first' });
  });

  it('writes over a key, and reads null for one that is gone', async () => {
    const { store } = (await place({ a: 'old', b: 'gone' })).lake;
    expect(await store.write('a', 'newer')).toBe((await store.stat('a')).stamp);
    const listed = await store.listAfter('', '');
    await store.remove(['b', 'never/there']);
    expect(await store.readTexts(listed)).toEqual(['newer', null]);
  });

  it('keeps a data file whole when its copy is replaced or removed', async () => {
    const { lake, open, store } = await place();
    const [one, two] = ['one', 'two'].map((name) => ({ key: `_starloom/tables/songs/data/${name}`, bytes: 3 }));
    for (const { key } of [one, two]) await lake.store.addFile(key, localFile(key.slice(-3)), NEVER);
    for (const file of [one, one, two]) {
      const stamp = await lake.store.copyFile(file, 'songs/y=1/f', stampsOf(await store.list('songs/')), NEVER);
      expect(stamp).toBe((await store.stat('songs/y=1/f')).stamp);
      expect(await contents(store, 'songs/')).toEqual({ 'songs/y=1/f': file.key.slice(-3) });
    }
    await lake.store.removeFolder('songs/');
    expect(await store.list('songs/')).toEqual([]);
    const paths = await (await open()).localPaths([two, one]);
    expect(paths.map((path) => readFileSync(path, 'utf8'))).toEqual(['two', 'one']);
  });

  it('puts files in place, with the stamps that a listing gives', async () => {
    const { lake, store } = await place();
    const put = (files, listed) =>
      lake.store.putFiles(writeFiles(tempFolder(), files), Object.keys(files), listed, NEVER);
    const first = await put({ 'songs/y=1/a=A%2F/f': 'a', 'songs/y=2/a=ü/f': 'b' }, NOTHING_LISTED);
    const second = await put({ 'songs/y=1/a=A%2F/f': 'a2', 'songs/y=1/a=C/f': 'c' }, first);
    expect(new Map([...first, ...second])).toEqual(stampsOf(await store.list('songs/')));
    expect(Object.values(await contents(store, 'songs/'))).toEqual(['a2', 'c', 'b']);
  });
});
