// The web server's routes over a lake and a catalog that the engine has filled, all in this process.

import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { onBranch, previewPlan } from '@starloom/engine';
import { artifact, check, int, json, source, sql, table, text } from 'starloom';
import { expect, test } from 'vitest';
import { serve } from './support/serve.ts';

const raw = source({
  name: 'raw',
  path: 'raw',
  columns: { id: int().key(), price: int(), note: text(), more: json() },
});
const files = {
  'raw/a.jsonl': '{"id":1,"price":10,"more":{"a":1}}\n{"id":2,"price":0,"note":"b"}\n{"id":3,"price":7,"note":"a"}',
};
const prices = (select: string, more = {}) =>
  table({
    name: 'prices',
    from: { raw },
    columns: { id: int().key(), cents: int() },
    sql: ({ raw }) => sql`select id, ${sql.raw(select)} as cents from ${raw}`,
    ...more,
  });

test('each version is listed, read and compared by its `asOf`, and a branch by its name', async () => {
  const shop = await serve([prices('price')], files);
  expect(await shop.get('/assets/prices/history')).toEqual({ items: [], total: 0 });
  const first = await shop.run();
  shop.define([prices('price * 100')]);
  const second = await shop.run();
  const history = await shop.get('/assets/prices/history');
  expect(history.items).toMatchObject([
    { asOf: second.runId, rows: 3 },
    { asOf: first.runId, rowsChange: 3 },
  ]);
  const { rows } = await shop.get(`/ui/assets/prices/rows?asOf=${first.runId}`);
  expect(rows.map(String).sort()).toEqual(['1,10', '2,0', '3,7']);

  const changes = async (query) =>
    (await shop.get(`/assets/prices/diff?${query}`)).difference?.sample.map(
      ({ before, after }) => `${before.cents} ${after.cents}`,
    );
  expect(await changes(`from=${first.runId}`)).toEqual(['10 1000', '7 700']);
  expect(await changes(`from=${second.runId}&to=${first.runId}`)).toEqual(['1000 10', '700 7']);
  expect(await changes(`from=${second.runId}`)).toBeUndefined();
  expect((await shop.get('/assets/prices/diff?branch=fix')).error.message).toContain('has no branch "fix"');
  const { lake, catalog } = shop.workspace;
  Object.assign(shop.workspace, onBranch(shop.workspace, 'fix'));
  shop.define([prices('price * 2')]);
  await shop.run({ branch: 'fix' });
  Object.assign(shop.workspace, { lake, catalog });
  expect((await shop.get('/branches')).items).toMatchObject([{ name: 'fix' }]);
  expect(await changes('branch=fix')).toEqual(['1000 20', '700 14']);

  expect(await previewPlan(shop.workspace, { assets: ['raw+'], restoreTo: first.runId })).toMatchObject({
    total: 1,
    steps: [{ asset: 'prices', action: 'restore', reason: '3 rows, with other values' }],
  });
  expect(await shop.get('/assets/prices/history')).toEqual(history);

  // Had the first run gone on until after the second, its id would stand for the second's rows.
  await shop.workspace.catalog.db.updateTable('runs').set({ finished_at: Date.now() }).execute();
  const [, { asOf }] = (await shop.get('/assets/prices/history')).items;
  expect(await changes(`from=${asOf}`)).toEqual(['10 1000', '7 700']);
});

test("a column's nulls, range and uses", async () => {
  const cents = prices('price * 100');
  const total = table({
    name: 'total',
    from: { cents },
    columns: { n: int(), sum: int() },
    sql: ({ cents }) => sql`select count(id) as n, sum(cents) as sum from ${cents}`,
  });
  const coded = table({ name: 'coded', from: { total }, columns: { n: int() }, build: async () => [] });
  const shop = await serve([coded], files);
  await shop.run();
  expect(await shop.get('/ui/assets/raw/profile')).toEqual({
    rows: 3,
    totalRows: 3,
    columns: [
      { column: 'id', nulls: 0, min: '1', max: '3' },
      { column: 'price', nulls: 0, min: '0', max: '10' },
      { column: 'note', nulls: 1, min: 'a', max: 'b' },
      { column: 'more', nulls: 2, min: null, max: null },
    ],
  });
  const uses = async (column) =>
    (await shop.get(`/ui/assets/raw/uses?column=${column}`)).uses.map((use) => `${use.asset}.${use.column}`);
  expect(await uses('price')).toEqual(['prices.cents', 'total.sum', 'coded.null']);
  expect(await uses('note')).toEqual([]);
});

test("an artifact's files are downloads, and only those that it wrote", async () => {
  const names = ["it's é.html", 'chart.SVG', 'code.js'];
  const report = artifact({
    name: 'report',
    build: async (_, { directory }) =>
      void (await Promise.all(names.map((name) => writeFile(join(directory, name), name)))),
  });
  const shop = await serve([report]);
  await shop.run();
  const fetchFile = (path: string) => shop.app.request(`/api/ui/assets/report/file?${new URLSearchParams({ path })}`);
  const served = names.map(async (name) => {
    const answer = await fetchFile(name);
    expect([await answer.text(), answer.headers.get('x-content-type-options')]).toEqual([name, 'nosniff']);
    return ['content-type', 'content-disposition'].map((header) => answer.headers.get(header)).join(' ');
  });
  expect(await Promise.all(served)).toEqual([
    "application/octet-stream attachment; filename*=UTF-8''it%27s%20%C3%A9.html",
    "image/svg+xml attachment; filename*=UTF-8''chart.SVG",
    "application/octet-stream attachment; filename*=UTF-8''code.js",
  ]);
  expect((await fetchFile('../../catalog.sqlite')).status).toBe(404);
});

test('what needs attention has its cause, the most pressing first', async () => {
  const checks = [check.rows('is paid for', sql`cents > 0`, { severity: 'warn' })];
  const warned = prices('price', { checks, owner: 'ana', freshness: { maxAgeHours: 1 } });
  const one = { columns: { id: int() } };
  const failed = table({
    name: 'failed',
    ...one,
    owner: 'ben',
    from: { raw },
    sql: ({ raw }) => sql`select note::int as id from ${raw}`,
  });
  const blocked = table({ name: 'blocked', ...one, from: { failed }, sql: ({ failed }) => sql`from ${failed}` });
  const shop = await serve([warned, blocked], files);
  const { runId } = await shop.tryRun();
  await shop.workspace.catalog.partitions.saveCurrentStates(new Map([['prices', { dataAsOf: 1, cursor: null }]]));
  const cause = (part: string) => ({ message: expect.stringContaining(part) });

  expect((await shop.get('/ui/attention')).items).toMatchObject([
    { kind: 'failed', asset: 'failed', owner: 'ben', runId, cause: cause('Could not convert'), blocks: ['blocked'] },
    { kind: 'late', asset: 'prices', cause: cause('1970-01-01') },
    { kind: 'warned', asset: 'prices', tab: 'checks', cause: cause('is paid for') },
  ]);
  expect(await shop.get('/ui/attention?owner=ana&kind=warned')).toMatchObject({ total: 1, owners: ['ana', 'ben'] });
  const listed = async (query) => (await shop.get(`/ui/assets?${query}`)).items.map(({ name }) => name);
  expect(await listed('sort=owner&order=desc')).toEqual(['failed', 'prices', 'raw', 'blocked']);
  expect([await listed('state=late'), await listed('state=warned')]).toEqual([['prices'], ['prices']]);
  expect(await listed('state=fresh')).toEqual(['raw']);
  expect((await shop.get('/ui/lineage?search=prices')).cards.find(({ name }) => name === 'prices').states).toEqual([
    'late',
    'warned',
  ]);
  expect((await shop.get('/ui/attention?kind=blocked')).items).toMatchObject([{ asset: 'failed' }]);
  expect(await listed('sort=state&search=owner:ben%2B')).toEqual(['failed', 'blocked']);
});

test('a large lineage is its groups, of which one opens, or the neighbours of one asset', async () => {
  const chain = [];
  for (let n = 0; n < 150; n++) {
    const from = n > 0 ? { before: chain[n - 1] } : {};
    chain.push(
      table({
        name: `t${n}`,
        group: n < 40 ? 'small' : undefined,
        from,
        columns: { id: int() },
        build: async () => [],
      }),
    );
  }
  const shop = await serve(chain);
  const drawn = async (query) => (await shop.get(`/ui/lineage?${query}`)).cards.map(({ name }) => name);
  expect(await shop.get('/ui/lineage')).toMatchObject({
    cards: [],
    groups: [
      { name: '(no group)', assets: 110, reads: ['small'] },
      { name: 'small', states: { missing: 40 } },
    ],
    layout: { edges: [{ from: '#small', to: '#(no group)' }] },
  });
  expect(await drawn('group=small')).toHaveLength(40);
  const partOfLarge = await drawn('asset=t149');
  expect([partOfLarge.length, partOfLarge.at(-1)]).toEqual([100, 't149']);
  expect(await drawn('focus=t40&depth=2')).toEqual(['t38', 't39', 't40', 't41', 't42']);
  expect(await drawn('search=t148%2B')).toEqual(['t148', 't149']);
  expect(await drawn('search=group:none')).toEqual([]);
  expect((await shop.get('/ui/search?text=T14')).assets[0].name).toBe('t14');
});
