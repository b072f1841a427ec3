import { expect, it, vi } from 'vitest';
import { Overtaken } from '../src/index.ts';
import { commitKey, historyOf, latest, manifest, put, versionsIn } from './manifests.ts';
import { gate, onEachStore, refusal } from './support.ts';

const keysByCommit = async (lake) =>
  (await historyOf(lake)).reverse().map(({ put }) => put.map(({ partition }) => partition).join(' '));

/** Holds the lake's next commit after it has chosen its number, and before it writes. */
function holdNextCommit({ store }) {
  const held = gate();
  const isExclusive = store.createsExclusively.bind(store);
  vi.spyOn(store, 'createsExclusively').mockImplementationOnce(() => held.pass().then(isExclusive));
  return held;
}

onEachStore('commits', ({ place }) => {
  it('hold many partitions, whatever their keys, and readers get them in key order', async () => {
    const { lake, open } = await place();
    const keys = [null, '..', ...Array.from({ length: 500 }, (_, index) => `a/${1000 + index}`), 'null', 'ü x'];
    const manifests = keys.map((key) => manifest(key, 'v1'));
    const head = await put(lake, {}, { put: manifests.toReversed() });
    expect([head.version, head.entries]).toEqual([1, manifests]);
    expect(await (await open()).manifests('songs')).toEqual(manifests);
    expect(await lake.assets()).toEqual(['songs']);
  });

  it('replace and remove partitions, and never change a version that a reader holds', async () => {
    const { lake, open } = await place();
    const reader = await open();
    await put(lake, { a: 'v1', b: 'v1', c: 'v1' });
    const held = await reader.head('songs');
    await put(lake, { a: 'v2' }, { remove: ['b', 'never there'] });
    expect(await latest(reader)).toEqual({ a: 'v2', c: 'v1' });
    expect(versionsIn(held)).toEqual({ a: 'v1', b: 'v1', c: 'v1' });
  });

  it('record a rename until the old name is used again', async () => {
    const { lake, open } = await place();
    await put(lake, {}, { operation: 'rename', renamedTo: 'tracks' });
    expect((await (await open()).head('songs')).renamedTo).toBe('tracks');
    expect((await put(lake, { a: 'v1' })).renamedTo).toBeNull();
  });

  it('are not lost by a writer that is held up while an erasure empties the log', async () => {
    const { lake, open } = await place();
    await put(lake, { a: 'erased' });
    const held = holdNextCommit(lake);
    const late = put(lake, { b: 'mine' });
    await held.reached;
    const other = await open();
    for (const version of ['erased too', 'v3']) await put(other, { a: version });
    await other.log('songs').compact();
    held.open();
    await late;
    expect(await latest(await open())).toEqual({ a: 'v3', b: 'mine' });
    expect((await lake.store.readTexts(await lake.store.list(''))).join()).not.toContain('erased');
  });

  it('take the next number after losing one to other partitions', async () => {
    const { lake, open } = await place();
    const held = holdNextCommit(lake);
    const loser = put(lake, { a: 'mine' }, { basedOn: await lake.head('songs') });
    await held.reached;
    await put(await open(), { b: 'theirs' });
    held.open();
    expect(versionsIn(await loser)).toEqual({ a: 'mine', b: 'theirs' });
    expect(await keysByCommit(await open())).toEqual(['b', 'a']);
  });

  it('are overtaken after losing a number to the same partition', async () => {
    const { lake, open } = await place();
    const held = holdNextCommit(lake);
    const loser = put(lake, { a: 'mine', b: 'mine' }, { basedOn: await lake.head('songs') });
    await held.reached;
    await put(await open(), { b: 'theirs' });
    held.open();
    await expect(loser).rejects.toMatchObject(refusal('transient', /changed songs b after/));
    expect(await latest(await open())).toEqual({ b: 'theirs' });
  });

  it('are overtaken if a partition changed or went since `basedOn`, unless that is null', async () => {
    const { lake, open } = await place();
    const basedOn = await put(lake, {}, { put: [manifest(null, 'v1'), manifest('a', 'v1'), manifest('b', 'v1')] });
    await put(await open(), { a: 'v2' }, { remove: [null, 'b'] });
    for (const change of [{ remove: ['a'] }, { put: [manifest('b', 'late')] }, { put: [manifest(null, 'late')] }]) {
      await expect(put(lake, {}, { ...change, basedOn })).rejects.toBeInstanceOf(Overtaken);
    }
    expect(versionsIn(await put(lake, { a: 'forced' }))).toEqual({ a: 'forced' });
  });

  it('are not overtaken by what storing a manifest leaves out of it', async () => {
    const { lake, open } = await place();
    const basedOn = await put(lake, {}, { put: [manifest('a', 'v1', { note: undefined, builtAt: -0 })] });
    expect(versionsIn(await put(await open(), { a: 'v2' }, { basedOn }))).toEqual({ a: 'v2' });
  });

  it('are overtaken once `requires` fails, also after losing a number', async () => {
    const { lake, open } = await place();
    const held = holdNextCommit(lake);
    const loser = put(lake, { a: 'v1' }, { requires: (head) => head.get('b') === null });
    await held.reached;
    await put(await open(), { b: 'v1' });
    held.open();
    await expect(loser).rejects.toBeInstanceOf(Overtaken);
    expect(await latest(lake)).toEqual({ b: 'v1' });
  });

  it('are shared by waiting changes of one run, unless they touch one partition', async () => {
    const { lake } = await place();
    const changes = [...'abcdb'].map((key, index) => put(lake, { [key]: `v${index}` }));
    changes.push(
      put(lake, { e: 'v' }, { runId: 'other' }),
      put(lake, { f: 'v' }, { runId: 'other', operation: 'upgrade' }),
    );
    expect((await Promise.all(changes)).map(({ version }) => version)).toEqual([1, 2, 2, 2, 3, 4, 5]);
    expect(await keysByCommit(lake)).toEqual(['a', 'b c d', 'b', 'e', 'f']);
  });

  it('leave out only the changes of a group that are refused', async () => {
    const { lake, open } = await place();
    const basedOn = await lake.head('songs');
    const outcomes = await Promise.allSettled([
      put(lake, { a: 'v1' }),
      put(lake, { a: 'late' }, { basedOn }),
      put(lake, { b: 'v1' }, { basedOn }),
      put(lake, { c: 'v1' }, { requires: (head) => head.get('b') === null }),
      put(lake, { d: 'v1' }, { signal: AbortSignal.abort(new Error('cancelled')) }),
      put(lake, { e: 'v1' }, { requires: (head) => head.get('none').hidden }),
      put(lake, {}, { put: [manifest('f', 'v1', { rows: Number.NaN })] }),
      put(lake, { g: 'v1' }, { requires: (head) => head.get('b') !== null }),
    ]);
    expect(outcomes.map(({ value, reason }) => value?.version ?? reason.message)).toEqual([
      1,
      expect.stringContaining('changed songs a after'),
      2,
      expect.stringContaining('changed songs after'),
      'cancelled',
      expect.stringContaining('null'),
      expect.stringContaining('could not be read back'),
      2,
    ]);
    expect(await keysByCommit(await open())).toEqual(['a', 'b g']);
  });

  it('go on after one that could not be written', async () => {
    const { lake } = await place();
    vi.spyOn(lake.store, 'createsExclusively').mockRejectedValueOnce(new Error('no network'));
    await expect(put(lake, { a: 'v1' })).rejects.toThrow('no network');
    expect(versionsIn(await put(lake, { b: 'v1' }))).toEqual({ b: 'v1' });
  });

  it('are fetched once by a reader, and not at all by their writer', async () => {
    const { lake, open } = await place();
    const reader = await open();
    const reads = [lake, reader].map(({ store }) => vi.spyOn(store, 'readTexts'));
    for (const key of 'abc') {
      await put(lake, { [key]: 'v1' });
      await Promise.all([latest(reader), latest(reader), latest(lake)]);
    }
    const fetched = reads.map(({ mock }) => mock.calls.flatMap(([files]) => files.map(({ key }) => key)));
    expect(fetched).toEqual([[], [1, 2, 3].map(commitKey)]);
  });
});
