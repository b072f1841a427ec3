// A small pull into a large partition is stored as a patch. Nothing that reads the source may be able to tell.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeAssets } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { draftErasure, vacuum } from '@starloom/engine';
import { openDirect } from '@starloom/engine/test-support/direct';
import { hasS3 } from '@starloom/infra/testing';
import { openLake } from '@starloom/lake';
import { diffAsset, previewRows, profileAsset } from '@starloom/query';
import fc from 'fast-check';
import {
  bigint,
  boolean,
  daily,
  date,
  decimal,
  double,
  input,
  int,
  json,
  keyed,
  list,
  monthly,
  source,
  sql,
  struct,
  table,
  text,
  timestamp,
} from 'starloom';
import { describe, expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../support/cli.ts';
import { useS3 } from '../support/s3.ts';

const COLUMNS = { id: int().key(), placed: timestamp(), shop: text(), cents: int(), revision: int() };
const PLACED = ['2025-03-31T08:00:00Z', '2025-03-31T23:00:00Z', '2025-04-01T08:00:00Z', '2025-04-02T08:00:00Z', null];

/** A service with enough orders for each partition to be patched, and a source over it. */
async function shop({ count = 10_000, readers = () => [], lake = undefined, ...settings } = {}) {
  const orders = new Map();
  let revision = 0;
  const put = (id, values = {}) =>
    orders.set(id, {
      placed: PLACED[0],
      shop: 'a',
      cents: (id * id) % 99_991,
      ...orders.get(id),
      ...values,
      id,
      revision: ++revision,
    });
  for (let id = 0; id < count; id++) put(id, { placed: PLACED[2 * Math.floor(id / 10_000)] });
  const pull = ({ since }) => [...orders.values()].filter((order) => order.revision >= since);
  function assetsWith(more = {}) {
    const raw = source({ name: 'raw', columns: COLUMNS, cursor: 'revision', pull, ...settings, ...more });
    return [raw, ...readers(raw)];
  }
  const project = await openDirect(assetsWith(), {}, lake);
  const first = await project.run();
  const manifests = (name = 'raw') => project.workspace.lake.manifests(name);
  return {
    ...project,
    first,
    orders,
    put,
    manifests,
    redefine: (more) => project.define(assetsWith(more)),
    totals: async (name = 'raw') => (await project.sql(`select count(*), sum(cents) from ${name}`))[0],
    expected: () => [orders.size, [...orders.values()].reduce((sum, { cents }) => sum + cents, 0)],
    /** Changes order 7, adds one, and gives the manifest with that patch. */
    async patch() {
      put(7, { cents: -7 });
      put(count);
      await project.run();
      const [manifest] = await manifests();
      expect(manifest.patch.rows).toBe(3);
      return manifest;
    },
  };
}

const totalsOf = (name, raw, partitions, kept = sql`true`) =>
  table({
    name,
    from: { raw },
    partitions,
    columns: { placed: timestamp(), shop: text(), orders: bigint(), cents: bigint() },
    sql: ({ raw }) =>
      sql`select placed, shop, count(*) as orders, sum(cents) as cents from ${raw} where ${kept} group by all`,
  });

test('tables and digests are the same through patches as from whole files', async () => {
  const change = fc.record({
    id: fc.oneof(fc.constantFrom(0, 1, 10_000, 20_000, 30_000), fc.nat(30_005)),
    placed: fc.constantFrom(...PLACED),
    shop: fc.constantFrom('a', 'b', null),
    cents: fc.nat(2),
  });
  const pulls = fc.array(fc.array(change, { minLength: 3, maxLength: 8 }), { minLength: 3, maxLength: 3 });
  const readers = (raw) => [
    totalsOf('by_day', raw, daily('placed', { timeZone: 'Europe/Berlin' }), sql`placed is not null`),
    totalsOf('by_shop', raw, keyed('shop')),
  ];
  const property = fc.asyncProperty(pulls, async (drawn) => {
    const project = await shop({ count: 30_000, partitions: monthly('placed'), readers });
    const files = async () => (await project.manifests()).map(({ data }) => data.key);
    const before = await files();
    for (const changes of drawn) {
      for (const { id, ...values } of changes) project.put(id, values);
      await project.run();
      const orders = [...project.orders.values()];
      const sums = (some) => [[some.length, some.reduce((sum, { cents }) => sum + cents, 0)]];
      expect(await project.totals()).toEqual(project.expected());
      expect(await project.sql('select sum(orders), sum(cents) from by_shop')).toEqual(sums(orders));
      expect(await project.sql('select sum(orders), sum(cents) from by_day')).toEqual(
        sums(orders.filter(({ placed }) => placed)),
      );
    }
    expect(await files()).toEqual(before);

    const measures = async () =>
      (await project.manifests()).map(({ rows, version, slices, cuts, untimed, cursor, ingest }) => {
        return { rows, version, slices, cuts, untimed, cursor, duplicates: ingest.duplicates };
      });
    const throughPatches = await measures();
    // A change of definition writes and measures each partition whole.
    project.redefine({ maxRejects: { records: 5 } });
    expect((await project.run()).built).toEqual(['raw (pull)']);
    expect((await project.manifests()).filter(({ patch }) => patch)).toEqual([]);
    expect(await measures()).toEqual(throughPatches);
  });
  const { PROPERTY_SEED = 17, PROPERTY_RUNS = 10 } = process.env;
  await fc.assert(property, { seed: Number(PROPERTY_SEED), numRuns: Number(PROPERTY_RUNS), endOnFailure: true });
}, 600_000);

describe('a patch', () => {
  test('is compacted once the patches add up to the size of the data file, and its files then expire', async () => {
    const { put, run, manifests, totals, expected, workspace, lake } = await shop();
    const [{ data }] = await manifests();
    let pulls = 0;
    // Eight of these pulls stay under a tenth of the rows.
    for (let last = null; pulls < 9; pulls++) {
      for (let id = 0; id < 100; id++) put(id, { shop: `shop ${Math.sin(100 * pulls + id)}` });
      await run();
      const [manifest] = await manifests();
      expect(await totals()).toEqual(expected());
      if (manifest.patch === undefined) break;
      expect([manifest.data, last?.bytesWritten >= data.bytes]).toEqual([data, false]);
      last = manifest.patch;
    }
    expect(pulls).toBeGreaterThan(1);
    expect(pulls).toBeLessThan(9);
    await vacuum(workspace, { keepDays: 0 });
    expect(readdirSync(join(lake, '_starloom/tables/raw/data'))).toHaveLength(1);
    expect(await totals()).toEqual(expected());
  });

  test('waits for the first whole write of a partition whose manifest has no sums', async () => {
    const { put, run, manifests, totals, expected, workspace, lake } = await shop();
    const first = join(lake, '_starloom/tables/raw/_log/000000000001.json');
    const commit = JSON.parse(readFileSync(first, 'utf8'));
    writeFileSync(
      first,
      JSON.stringify(commit, (key, value) => (key === 'sum' ? undefined : value)),
    );
    workspace.lake = await openLake(lake, { cacheDirectory: join(lake, '../cache') });
    const patches = [];
    for (const cents of [1, 2]) {
      put(7, { cents });
      await run();
      patches.push((await manifests())[0].patch?.rows);
    }
    expect([patches, await totals()]).toEqual([[undefined, 2], expected()]);
  });

  test('takes a record away, and is not written for a large change', async () => {
    const { put, orders, run, patch, manifests, totals, expected } = await shop();
    await patch();
    orders.delete(3);
    await run({ fromStart: true, prune: true });
    expect([(await manifests())[0].patch?.rows, await totals()]).toEqual([4, expected()]);
    for (let id = 100; id < 700; id++) put(id, { cents: 1 });
    await run();
    expect([(await manifests())[0].patch, await totals()]).toEqual([undefined, expected()]);
  });

  test.each([
    ['a key', int().key()],
    ['no key', int()],
  ])('holds every type as the data file does, in a source with %s', async (_, id) => {
    const typed = {
      big: [bigint(), '9223372036854775807'],
      price: [decimal(38, 10), '-0.0000000001'],
      ratio: [double(), 0.1 + 0.2],
      ok: [boolean(), true],
      day: [date(), '0987-03-04'],
      tags: [list(text()), ['a', null]],
      extra: [json(), { list: [null, 'x'] }],
      address: [struct({ zip: text(), since: timestamp() }), { zip: '0150', since: PLACED[0] }],
    };
    const part = (at) => Object.fromEntries(Object.entries(typed).map(([name, pair]) => [name, pair[at]]));
    const { put, run, manifests, redefine, sql: ask } = await shop({ columns: { ...COLUMNS, id, ...part(0) } });
    for (const cents of [1, 2]) {
      put(7, { ...part(1), cents });
      await run();
    }
    const state = async () => [(await manifests())[0].version, await ask('from raw where id = 7 order by revision')];
    const [{ patch }] = await manifests();
    const throughPatch = await state();
    redefine({ maxRejects: { records: 5 } });
    await run();
    expect([patch?.rows > 0, (await manifests())[0].patch, await state()]).toEqual([true, undefined, throughPatch]);
  });

  test('that brings the keys of a reader over their limit stops that reader', async () => {
    const readers = (raw) => [totalsOf('by_shop', raw, keyed('shop'))];
    const { put, run, tryRun, define, workspace, manifests } = await shop({ count: 0 });
    for (let id = 0; id < 10_000; id++) put(id, { shop: `shop ${id}` });
    define(readers(workspace.pipeline.asset('raw')));
    await run({ assets: ['raw'] });
    put(10_000, { shop: 'one more' });
    const { steps } = await tryRun();
    expect([(await manifests())[0].patch.rows, steps.at(-1).reason]).toEqual([
      1,
      expect.stringContaining('over 10,000'),
    ]);
  });

  test('shows in pages of rows, in profiles and in diffs', async () => {
    const { patch, manifests, workspace, engine } = await shop();
    const before = await manifests();
    const after = [await patch()];
    const [{ lake, pipeline }, db] = [workspace, await engine.connect()];
    const [asset] = describeAssets(pipeline);
    const ids = async (offset) => (await previewRows(lake, asset, { offset, limit: 4 })).rows.map(([id]) => Number(id));
    expect([await ids(5), await ids(9998)]).toEqual([
      [5, 6, 8, 9],
      [9999, 7, 10_000],
    ]);
    const profile = await profileAsset(db, lake, asset, { mostBytes: 2 ** 30 });
    expect([profile.rows, profile.columns[3].min]).toEqual([10_001, '-7']);
    expect(await diffAsset(db, lake, { asset, before, after })).toMatchObject({
      added: { rows: 1 },
      removed: { rows: 0 },
      changed: 1,
    });
  });

  test('gives a table that keeps duplicates each copy once, and a new reader its slices', async () => {
    const { patch, define, run, sql: ask, workspace } = await shop({ partitions: monthly('placed') });
    await patch();
    const raw = workspace.pipeline.asset('raw');
    define([totalsOf('copies', input(raw, { duplicates: true })), totalsOf('by_shop', raw, keyed('shop'))]);
    await run();
    expect(await ask('select (select orders from copies), (select orders from by_shop)')).toEqual([[10_002, 10_001]]);
  });

  test('keeps the values of a column that is no longer declared', async () => {
    const { put, run, patch, redefine, define, workspace, sql: ask } = await shop();
    const { shop: _, ...fewer } = COLUMNS;
    redefine({ columns: fewer });
    await run();
    await patch();
    put(8, { cents: 0 });
    await run();
    redefine({ pull: () => [] });
    define([totalsOf('copies', input(workspace.pipeline.asset('raw'), { duplicates: true }))]);
    await run();
    expect(await ask('select shop, orders from copies order by shop')).toEqual([
      ['a', 10_000],
      [null, 3],
    ]);
  });

  test('goes with its source through a restore, a rename and a change of partitions', async () => {
    const { put, run, patch, redefine, totals, expected, workspace } = await shop();
    const { runId } = await patch();
    const then = expected();
    put(8, { cents: 0 });
    await run();
    await run({ assets: ['raw'], prune: true, restoreTo: runId });
    await vacuum(workspace, { keepDays: 0 });
    expect(await totals()).toEqual(then);
    redefine({ name: 'orders', was: 'raw', pull: () => [] });
    await run();
    await vacuum(workspace, { keepDays: 0 });
    expect(await totals('orders')).toEqual(then);
    redefine({ name: 'orders', partitions: monthly('placed'), pull: () => [] });
    await run();
    expect(await totals('orders')).toEqual(then);
  });

  test.runIf(hasS3('rclone'))('is read from S3 by tables and by a new machine, after a rename too', async () => {
    const server = await useS3('rclone', temporaryFolder(onTestFinished));
    const lake = `${await server.createBucket()}/lake`;
    const project = await shop({ lake, readers: (raw) => [totalsOf('totals', raw)] });
    await project.patch();
    expect(await project.sql('select orders, cents from totals')).toEqual([project.expected()]);
    project.redefine({ name: 'orders', was: 'raw', pull: () => [] });
    await project.run();
    await vacuum(project.workspace, { keepDays: 0 });
    const elsewhere = await openDirect(project.workspace.pipeline.config, {}, lake);
    expect(await elsewhere.sql('select count(*), sum(cents) from orders')).toEqual([project.expected()]);
  });

  test('holds no record that is erased', async () => {
    const { run, patch, workspace, lake, engine, sql: ask } = await shop();
    await patch();
    // Drafting an erasure cuts its DuckDB off from other files, so it cannot share the project's.
    const drafting = await openEngine({ threads: 2 });
    onTestFinished(drafting.close);
    const raw = workspace.pipeline.asset('raw');
    const { erasure, records } = await draftErasure(workspace, await drafting.connect(), raw, 'id in (7, 10000)');
    await workspace.lake.erasures.commit({ runId: 'erase', operation: 'erase', put: [erasure], basedOn: null });
    await run();
    const files = join(lake, '_starloom/tables/raw/data/*');
    const db = await engine.connect();
    const [found] = await db.all(sql`select count(*)::int as left from read_parquet(${files}) where id in (7, 10000)`);
    expect([records, found.left, await ask('select count(*) from raw')]).toEqual([3, 0, [[9999]]]);
  });

  test.each([
    ['patch', [[10_000]]],
    ['data', [[2]]],
  ])('is read with its data file or not at all, and a lost %s file takes only its own records', async (file, left) => {
    const { patch, orders, run, tryRun, lake, sql: ask } = await shop();
    rmSync(join(lake, (await patch())[file].key));
    await expect(ask('from raw')).rejects.toThrow('is missing from the lake');
    expect((await tryRun()).errors.raw).toContain('--from-start');
    orders.clear();
    await run({ fromStart: true });
    expect(await ask('select count(*) from raw')).toEqual(left);
  });
});
