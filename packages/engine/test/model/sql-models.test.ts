import { daily, date, describeAssets, int, source, sql, table } from '@starloom/core';
import { check, input, models, view } from '@starloom/core/api';
import { previewPlan } from '@starloom/engine';
import { testAsset } from '@starloom/engine/testing';
import { runQuery } from '@starloom/query';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openDirect } from '../support/direct.ts';

const rawSource = () =>
  source({
    name: 'raw',
    path: 'in',
    partitions: daily('day'),
    columns: { id: int().key(), day: date().notNull(), shop: int(), amount: int() },
  });
const csv = (...rows) => `id,day,shop,amount\n${rows.join('\n')}\n`;
const DAYS = { 'in/2025-03-01.csv': csv('1,2025-03-01,1,101'), 'in/2025-03-02.csv': csv('2,2025-03-02,2,5') };
const CLEAN = '-- view\nselect * from raw where amount > 0';
const SALES = '-- partitions: daily(day)\n-- key: day\nselect day, sum(amount) as amount from clean group by day;';

test('a daily model over a view builds a new day alone, and one that needs all days is right', async () => {
  const project = await openDirect(
    { assets: [rawSource(), models('models')] },
    {
      ...DAYS,
      'models/staging/clean.sql': CLEAN,
      'models/sales.sql': SALES,
      'models/balance.sql':
        '-- partitions: daily(day)\nselect day, sum(amount) over (order by day) // 2 as half from sales',
    },
  );
  await project.run();
  project.write({ 'in/2025-03-03.csv': csv('3,2025-03-03,1,7', '4,2025-03-03,1,-1') });
  const { built } = await project.run();
  expect(built.filter((id) => id.startsWith('sales'))).toEqual(['sales 2025-03-03']);
  expect(await project.sql('select half from balance order by day')).toEqual([[50], [53], [56]]);
  expect(await project.sql('from clean order by id desc limit 1')).toEqual([[3, '2025-03-03', 1, 7]]);
  expect(await project.sql('select amount // 2 from sales order by day')).toEqual([[50], [2], [3]]);

  const described = describeAssets(project.workspace.pipeline);
  expect(described.map(({ name, kind, inputs }) => [name, kind, ...inputs.map(({ asset }) => asset)])).toEqual([
    ['raw', 'source'],
    ['clean', 'view', 'raw'],
    ['sales', 'table', 'clean'],
    ['balance', 'table', 'sales'],
  ]);
  const { steps } = await project.run({ assets: ['group:staging+'], fullRefresh: true });
  expect(new Set(steps.map(({ asset }) => asset))).toEqual(new Set(['raw', 'sales', 'balance']));
});

test('the plan names the columns that come, go or change type, and a comment rebuilds nothing', async () => {
  const config = { assets: [rawSource(), models('models')] };
  const project = await openDirect(config, { ...DAYS, 'models/orders.sql': 'select id, shop, amount from raw' });
  await project.run();
  project.write({ 'models/orders.sql': '-- All orders.\n-- owner: ann\nselect id, shop, amount from raw' });
  await project.reload();
  expect((await project.run()).built).toEqual([]);
  project.write({ 'models/orders.sql': 'select id, amount / 100 as amount, day as _loaded from raw' });
  await project.reload();
  expect((await project.statuses()).orders.reason).toBe(
    'its columns changed: amount was int, is double; _loaded is new, as date; shop is gone',
  );
  await project.run();
  expect(await project.sql('from orders where id = 1')).toEqual([[1, 1.01, '2025-03-01']]);
});

test("a view's failed check holds back what reads it, through another view", async () => {
  const project = await openDirect(
    { assets: [rawSource(), models('models')] },
    {
      ...DAYS,
      'models/shops.sql': '-- view\n-- key: shop\n-- check: amount > 0\nfrom raw',
      'models/clean.sql': '-- view\nfrom shops',
      'models/sales.sql': SALES,
    },
  );
  await project.run();
  project.write({ 'in/2025-03-03.csv': csv('3,2025-03-03,3,1') });
  expect((await project.run()).built.filter((id) => id.startsWith('sales'))).toEqual(['sales 2025-03-03']);
  project.write({ 'in/2025-03-04.csv': csv('4,2025-03-04,1,1') });
  const { errors, built } = await project.tryRun();
  expect(errors).toEqual({ shops_checks: expect.stringMatching(/"shop is unique" failed/) });
  expect(built).toEqual(['raw 2025-03-04']);
  expect(describeAssets(project.workspace.pipeline)).toMatchObject([
    { name: 'raw' },
    { name: 'shops', checkedBy: 'shops_checks' },
    { name: 'shops_checks', waitsFor: [] },
    { name: 'clean', inputs: [{ asset: 'shops' }], waitsFor: ['shops_checks'] },
    { name: 'sales', waitsFor: [] },
  ]);
  expect((await previewPlan(project.workspace, {})).reads).toMatchObject([{ asset: 'sales', input: 'raw' }]);
});

test('TypeScript and files read each other, whatever names their inputs have', async () => {
  const [raw, files] = [rawSource(), models('models')];
  const big = view({
    name: 'big',
    from: { other: raw },
    sql: ({ other }) => sql`from ${other} where other.amount > 9`,
  });
  const mixed = table({
    name: 'mixed',
    key: ['id'],
    from: { raw: big, other: files.asset('ids') },
    sql: ({ raw, other }) => sql`select id, raw.amount, other.twice from ${raw} join ${other} using (id); -- Done.`,
  });
  const recent = table({
    name: 'recent',
    partitions: daily('day'),
    from: { clean: input(files.asset('clean'), { lookBack: 1 }) },
    sql: ({ clean }, { partition }) => sql`select ${partition.key}::date as day, sum(amount) as amount from ${clean}`,
  });
  const counted = table({
    name: 'counted',
    from: { last: files.asset('last') },
    columns: { n: int() },
    build: ({ last }) => sql`select max(${last.column.twice}) as n from ${last}`,
  });
  const project = await openDirect([counted, recent, mixed], {
    ...DAYS,
    'models/clean.sql': CLEAN,
    'models/ids.sql': 'with raw as (from raw) select id, id * 2 as twice from raw',
    'models/last.sql': 'from Mixed',
  });
  await project.run();
  expect(await project.sql('from last, counted')).toEqual([[1, 101, 2, 2]]);
  expect(await project.sql('select amount from recent order by day')).toEqual([[101], [106]]);
});

test('every value of each type is published as the query gave it', async () => {
  const query = `select 1::tinyint a, 4294967295::uinteger b, 18446744073709551615::ubigint c, 0.5::float d,
    (select sum(n) from (values (9223372036854775807), (9223372036854775807)) t(n)) e, 'x'::enum('x') f, null g,
    [1, 2]::int[2] h, {n: [sum(-1)]} i, '2025-03-01 10:00'::timestamp_s j, '2025-03-01 10:00:00+01'::timestamptz k,
    '{"a":1}'::json l, 1.50 m, interval 90 minutes n, time '10:00' o, 'a'::blob p, 'a' collate nocase q,
    '00000000-0000-0000-0000-000000000001'::uuid r`;
  const project = await openDirect([models('.')], { 'types.sql': query });
  expect((await project.run()).warnings).toEqual([]);
  const asText = (from) => project.sql(`select columns(* exclude (k))::varchar, k::timestamp from ${from}`);
  expect(await asText('types')).toEqual(await asText(`(${query})`));
});

test('testAsset takes a model or a view, and rows for a view or for what that reads', async () => {
  const config = { assets: [rawSource(), models('models')] };
  const project = await openDirect([], { 'models/clean.sql': CLEAN, 'models/sales.sql': SALES });
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue(project.input);
  onTestFinished(() => cwd.mockRestore());
  const rows = [5, -2].map((amount, id) => ({ id, day: '2025-03-01', amount }));
  const tested = await Promise.all([
    testAsset('sales', { config, partition: '2025-03-01', inputs: { raw: rows } }),
    testAsset('sales', { config, partition: '2025-03-01', inputs: { clean: rows } }),
    testAsset('clean', { config, inputs: { raw: rows } }),
  ]);
  expect(tested.map(({ rows }) => rows.map(({ amount }) => amount))).toEqual([[5], [3], [5]]);
  await expect(testAsset('sale', { config })).rejects.toThrow('Did you mean sales?');
  const positive = view({ name: 'n', sql: () => sql`select -1 as n`, checks: [check.rows('positive', sql`n > 0`)] });
  await expect(testAsset(positive)).rejects.toThrow('"positive" failed');
});

test("a view's query passes the guard, and one that was not stored is refused", async () => {
  const project = await openDirect([rawSource(), models('models')], { ...DAYS, 'models/clean.sql': CLEAN });
  await project.run();
  const { lake, pipeline } = project.workspace;
  const withQuery = (text) => ({
    lake,
    assets: describeAssets(pipeline).map((one) => (one.view ? { ...one, view: { ...one.view, sql: text } } : one)),
  });
  await expect(runQuery(withQuery("from read_text('in/*')"), 'from clean')).rejects.toThrow(
    'read_text() is not allowed',
  );
  await expect(runQuery(withQuery(null), 'from clean')).rejects.toThrow("has a secret's value");
  await expect(runQuery(withQuery('from raw'), 'from clean, raw')).rejects.toThrow('There is no table raw');
});

test("a worker does not fit a file's new columns to those that it found on loading", async () => {
  const project = await openDirect([], { 'rates.csv': 'rate\n1\n' });
  const query = () => sql`from read_csv(${`${project.input}/rates.csv`})`;
  const assets = () => [
    table({ name: 'found', sql: query }),
    table({ name: 'declared', columns: { rate: int() }, sql: query }),
  ];
  await project.reload(assets());
  await project.run();
  project.write({ 'rates.csv': 'rate\n1.5\n' });
  const { errors, warnings } = await project.tryRun();
  expect(errors).toEqual({ found: expect.stringContaining('The column rate is new, or has another type') });
  expect(warnings).toEqual([expect.stringContaining('loses part of its value')]);
  await project.reload(assets());
  await project.run();
  expect(await project.sql('from found')).toEqual([[1.5]]);
});
