import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../../support/cli.ts';
import { lakeRows } from '../../support/reference.ts';
import { type Project, placesIn } from '../support/project.ts';
import { ChangingShop, story } from '../support/shop-changes.ts';
import { configOf, tableLayoutOf } from '../support/shop-code.ts';
import {
  expectedSales,
  hiveFolderOf,
  type Order,
  partitionOf,
  stagedOrders,
  standingOrders,
} from '../support/shop-reference.ts';
import { hiveFolders, startShopSuite } from '../support/shop-suite.ts';

const { open } = await startShopSuite({ direct: true });

const lines = (orders: readonly Order[]) =>
  orders.map(({ id, sold_at, region, amount }) => `${id} ${sold_at} ${region} ${amount}`).sort();

async function salesIn({ sql }: Project, table: string): Promise<Order[]> {
  const rows = await sql(`select id, strftime(sold_at, '%Y-%m-%d %H:%M:%S'), region, amount::double from ${table}`);
  return rows.map(([id, sold_at, region, amount]) => ({ id, sold_at, region, amount }) as Order);
}

async function expectFreshIsRight(project: Project, shop: ChangingShop): Promise<void> {
  const { code } = shop;
  const statuses = await project.statuses();
  const fresh = (name: string) => statuses.filter(({ asset, state }) => asset === name && state === 'fresh');
  const isStaged = (sold_at: string) =>
    fresh(code.source.name).some(
      ({ partition }) => partition === partitionOf(code.sourceLayout, { sold_at, region: '' }),
    );
  // Until a file is staged, nobody can know that it has a late record for another period, or a later copy of a key.
  const files = shop.noteRead(isStaged);
  const [staged, standing] = [stagedOrders(files, code), standingOrders(files, code)];
  const recordsCanMove = code.key.length > 0 && !code.key.includes('sold_at');
  for (const { partition, rows } of fresh(code.source.name)) {
    const own = staged.get(partition) ?? [];
    const left = own.filter((order) => standing.includes(order));
    // Copies that cannot move may be left to the tables that read them.
    expect(recordsCanMove ? [left.length] : [left.length, own.length], `${code.source.name} ${partition}`).toContain(
      rows,
    );
  }

  const layout = tableLayoutOf(code);
  const unstaged = [...shop.files.keys()].filter((day) => !isStaged(day));
  const expected = expectedSales(files, code);
  const partitions = fresh(code.table.name);
  for (const { partition } of partitions) {
    const awaited = unstaged.filter((day) => !['day', 'month'].includes(layout) || day.startsWith(partition));
    expect(awaited, `unstaged files of ${code.table.name} ${partition}`).toEqual([]);
  }
  const found = partitions.length > 0 ? await salesIn(project, code.table.name) : [];
  for (const { partition } of partitions) {
    const own = found.filter((order) => partitionOf(layout, order) === partition);
    expect(lines(own), `${code.table.name} ${partition}`).toEqual(lines(expected.get(partition) ?? []));
  }

  if (fresh('totals').length === 0) return;
  expect(unstaged, 'unstaged files of totals').toEqual([]);
  const all = [...expected.values()].flat();
  expect(await project.sql('from totals')).toEqual([
    [all.length, all.reduce((sum, { amount }) => sum + (amount ?? 0), 0)],
  ]);
}

async function expectHiveIsRight({ lake }: Project, { files, code }: ChangingShop): Promise<void> {
  const { name } = code.table;
  const typed = (amount: number | null) => (code.amountType === 'text' ? String(amount) : amount);
  const expected = [...expectedSales(files, code)].map(([partition, orders]) => [
    hiveFolderOf(tableLayoutOf(code), partition),
    orders.map(({ id, amount }) => [id, typed(amount)]).sort(),
  ]);
  const found = await Promise.all(
    hiveFolders(lake, name).map(async (folder) => [
      folder,
      (await lakeRows(lake, `${name}/${folder}`, ['id', 'amount'])).sort(),
    ]),
  );
  expect(Object.fromEntries(found.filter(([, rows]) => rows.length > 0))).toEqual(Object.fromEntries(expected));
  const tables = readdirSync(lake).filter((folder) => folder !== '_starloom' && hiveFolders(lake, folder).length > 0);
  expect(tables.sort()).toEqual([name, 'totals']);
}

test('after any changes of code and narrowed runs, what is fresh is right, and no archived value is lost', async () => {
  await fc.assert(
    fc.asyncProperty(story, async ({ firstFiles, rounds }) => {
      const places = placesIn(temporaryFolder(onTestFinished));
      const shop = new ChangingShop(places.input, firstFiles);
      const project = await open(places, configOf(shop.code));

      async function run(narrowedTo: string | null): Promise<void> {
        await project.deploy(configOf(shop.code), shop.selection(narrowedTo));
        await expectFreshIsRight(project, shop);
        if (narrowedTo !== null) return;
        shop.noteFullRun();
        expect(await project.unfresh()).toEqual({});
        const expected = [...expectedSales(shop.files, shop.code).values()].flat();
        expect(lines(await salesIn(project, shop.code.table.name))).toEqual(lines(expected));
      }

      await run(null);
      shop.apply({ kind: 'archive', day: '2025-03-01' });
      for (const { changes, narrowedTo } of rounds) {
        for (const change of changes) shop.apply(change);
        await run(narrowedTo);
      }
      // Under a name that it has never had, every amount must come from what the lake has kept of its raw field.
      shop.apply({ kind: 'edit', part: 'amountColumn', value: 'kept' });
      await run(null);
      await expectHiveIsRight(project, shop);
      await project.close();
    }),
    // Shrinking would take hundreds of runs, and a sequence is short enough to read.
    {
      seed: Number(process.env.PROPERTY_SEED ?? 1),
      numRuns: Number(process.env.PROPERTY_RUNS ?? 10),
      endOnFailure: true,
      unbiased: true,
    },
  );
}, 0);
