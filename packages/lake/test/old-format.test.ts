import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, vi } from 'vitest';
import { findBranch, openLake } from '../src/index.ts';
import { onEachStore, refusal } from './support.ts';

const RELEASED = fileURLToPath(new URL('../../../e2e/test/fixtures/0.1.0/built/lake', import.meta.url));
const MANIFESTS = '_starloom/manifests/';

/** The files that release 0.1.0 wrote for these assets. */
function released(...assets) {
  const keys = readdirSync(RELEASED, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(RELEASED, join(entry.parentPath, entry.name)))
    .filter((key) => key.split('/').some((name) => assets.includes(name)));
  return Object.fromEntries(keys.map((key) => [key, readFileSync(join(RELEASED, key))]));
}

async function upgrade(lake, asset) {
  const put = await lake.manifests(asset);
  await lake.oldManifests.mark(asset);
  await lake.log(asset).commit({ runId: 'run', operation: 'upgrade', basedOn: null, put });
  await lake.oldManifests.remove(asset);
}

onEachStore('a lake of format 1', ({ place }) => {
  it('is read as it is, and nothing is written', async () => {
    const files = released('orders', 'sales', 'cities');
    const { lake } = await place({ ...files, [`${MANIFESTS}sales/.#p=2025-03.json`]: 'an editor' });
    const before = await lake.store.list('');
    expect((await lake.assets()).sort()).toEqual(['cities', 'orders', 'sales']);
    for (const key of Object.keys(files).filter((key) => key.startsWith(MANIFESTS))) {
      const { format: _, leaves, ingest, rawFiles, rejects, ...old } = JSON.parse(files[key]);
      const own = old.asset === 'orders' ? { kind: 'files', ingest, rawFiles, rejects } : { kind: 'table' };
      const { head, exported } = await lake.state(old.asset);
      expect(head.version).toBe(0);
      expect(head.get(old.partition)).toMatchObject({ ...old, ...own, hidden: false, unfinished: null, columns: null });
      expect(exported.get(old.partition).files).toEqual(leaves);
      expect(readFileSync((await lake.localPaths([old.data]))[0])).toEqual(files[old.data.key]);
    }
    expect((await lake.manifests('cities')).map(({ folders }) => folders)).toEqual([['city']]);
    expect((await lake.manifests('sales')).map(({ folders }) => folders)).toEqual([[], []]);
    expect(await lake.store.list('')).toEqual(before);
  });

  it('gives way to the log, and keeps only the mark that shuts older releases out', async () => {
    const { lake, open } = await place(released('orders', 'sales'));
    const manifests = await lake.manifests('orders');
    await upgrade(lake, 'orders');
    const head = await (await open()).head('orders');
    expect([head.version, head.entries]).toEqual([1, manifests]);
    expect(await lake.oldManifests.assets()).toEqual({ old: new Set(['sales']), marked: new Set(['orders']) });
    expect(await lake.store.readTexts(await lake.store.list(`${MANIFESTS}orders/`))).toEqual(['{"format":5}']);
    expect(await lake.store.list('_starloom/staged/')).toEqual([]);
  });

  it('shows every partition to a reader that an upgrade overtakes', async () => {
    const { lake, open } = await place(released('sales'));
    const read = lake.oldManifests.read.bind(lake.oldManifests);
    vi.spyOn(lake.oldManifests, 'read').mockImplementationOnce(async (asset) => {
      await upgrade(await open(), asset);
      return read(asset);
    });
    expect((await lake.manifests('sales')).map(({ partition }) => partition)).toEqual(['2025-03', '2025-04']);
  });

  it.each([
    ['{"format": 1, "asset": "so', /all\.json is damaged\. Restore it/],
    ['{"format": 99}', /all\.json was written by a newer Starloom/],
  ])('refuses the manifest %s', async (text, message) => {
    const { lake } = await place({ [`${MANIFESTS}songs/all.json`]: text });
    await expect(lake.manifests('songs')).rejects.toMatchObject(refusal('usage', message));
  });
});

const SHARED = ['orders files', 'raw_shops files', 'sales table', 'cities table', 'totals table', 'report sink'];

it.each([
  ['0.1.0', [...SHARED, 'shops table', 'traffic table']],
  ['0.2.0', [...SHARED, 'cards pull', 'points table', 'shop_names table']],
])('the manifests of %s get their kind, and only its fields', async (release, kinds) => {
  const lake = await openLake(RELEASED.replace('0.1.0', release), {});
  const branches = release === '0.2.0' ? [(await findBranch(lake, 'capitals')).lake] : [];
  for (const one of [lake, ...branches]) {
    const all = (await Promise.all((await one.assets()).map((asset) => one.manifests(asset)))).flat();
    expect(new Set(all.map(({ asset, kind }) => `${asset} ${kind}`))).toEqual(new Set(kinds));
    for (const manifest of all) {
      expect('rawFiles' in manifest).toBe(manifest.kind === 'files');
      expect('writer' in manifest).toBe(manifest.kind === 'sink');
    }
  }
});
