import {
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { openDirect } from '@starloom/engine/test-support/direct';
import { artifact, sql } from 'starloom';
import { expect, test } from 'vitest';
import { ordersWith, salesOf, shop, WatchedSales } from './support/shop.ts';
import { AMOUNTS, hiveFolders, startShopSuite, writeOrders } from './support/shop-suite.ts';

const { archivedShop, newShop } = await startShopSuite({ direct: true });
const fileOf = (lake: string, day: string) => join(lake, `sales/date=${day}/data_0.parquet`);

test.each<[string, (lake: string) => void]>([
  ['a deleted file', (lake) => rmSync(fileOf(lake, '2025-03-01'))],
  ["a table's deleted folder", (lake) => rmSync(join(lake, 'sales'), { recursive: true })],
  [
    'a file that is written into',
    (lake) => writeFileSync(fileOf(lake, '2025-03-01'), readFileSync(fileOf(lake, '2025-04-01'))),
  ],
  [
    'a file that another was renamed onto',
    (lake) => {
      copyFileSync(fileOf(lake, '2025-04-01'), `${lake}-draft`);
      renameSync(`${lake}-draft`, fileOf(lake, '2025-03-01'));
    },
  ],
])('%s does not mislead `sql`, and is put back without a build', async (_, harm) => {
  const sales = new WatchedSales();
  const { runWell, expectAmounts, sql: ask, lake } = await archivedShop(shop(sales.of()));
  sales.calls.length = 0;
  harm(lake);
  expect(await ask('select id, amount from sales order by id')).toEqual(AMOUNTS);
  await runWell();
  await expectAmounts(AMOUNTS);
  expect([sales.calls, (await runWell()).built]).toEqual([[], []]);
});

test("an artifact's file that was changed through a link of lake format 4 is made again", async () => {
  const note = (name: string) =>
    artifact({ name, build: (_, { directory }) => writeFileSync(join(directory, 'a.txt'), 'right') });
  const { run, lake, workspace } = await openDirect([note('changed'), note('touched')], { unread: '' });
  await run();
  for (const [name, text] of [
    ['changed', 'wrong'],
    ['touched', 'right'],
  ]) {
    const [{ files }] = await workspace.lake.manifests(name);
    rmSync(join(lake, name, 'a.txt'));
    linkSync(join(lake, files[0].key), join(lake, name, 'a.txt'));
    writeFileSync(join(lake, name, 'a.txt'), text);
  }
  // This log says that the links are gone.
  rmSync(join(lake, '_starloom/owner'), { recursive: true });
  const { warnings } = await run();
  expect(warnings).toEqual([expect.stringContaining('wrote into the Hive files of changed')]);
  expect(readFileSync(join(lake, 'changed/a.txt'), 'utf8')).toBe('right');
});

/** A shop with a folder for each region, after a run on orders from these. An order without one has empty text. */
async function runWithRegions(...regions: string[]) {
  const sales = salesOf(ordersWith(), {
    partitions: undefined,
    folders: ['region'],
    sql: ({ orders }) => sql`select * replace (coalesce(region, '') as region) from ${orders}`,
  });
  const project = await newShop(shop(sales));
  writeOrders(project.input, '2025-04-02', ...regions.map((region, index) => `${5 + index},10:00:00,${region},1`));
  const run = await project.run();
  const folders = hiveFolders(project.lake, 'sales').filter((folder) => !/north|south/.test(folder));
  return { ...project, run, folders, warnings: await project.warnings(run) };
}

test('letters outside ASCII stand unescaped in a folder, as Spark needs', async () => {
  const { folders, warnings } = await runWithRegions('Zürich', 'a/b');
  expect([folders, warnings]).toEqual([['region=Zürich', 'region=a%2Fb'], []]);
});

test('empty text shares the folder of null, with a warning', async () => {
  const { run, folders, warnings } = await runWithRegions('');
  expect([run.status, folders]).toEqual(['succeeded', ['region=__HIVE_DEFAULT_PARTITION__']]);
  expect(warnings).toEqual([expect.stringMatching(/^(?=.*region)(?=.*empty)/is)]);
});

test('values that differ only in case draw a warning, or fail where the disk cannot tell them apart', async () => {
  const { run, folders, warnings, input } = await runWithRegions('US', 'us');
  const namesBoth = expect.stringMatching(/^(?=.*\bUS\b)(?=.*\bus\b)/s);
  const ignoresCase = existsSync(join(input, 'ORDERS'));
  if (ignoresCase) expect([run.failed, run.error?.message]).toEqual([['sales'], namesBoth]);
  else expect([run.status, folders, warnings]).toEqual(['succeeded', ['region=US', 'region=us'], [namesBoth]]);
});

test('values that differ only in case fail the step, and publish nothing, in a lake that answers to both cases', async () => {
  const sales = salesOf(ordersWith(), { partitions: undefined, folders: ['region'] });
  const { run, manifests, input, lake } = await newShop(shop(sales));
  // This is how such a disk looks to the product's probe.
  mkdirSync(join(lake, '_STARLOOM'), { recursive: true });
  writeOrders(input, '2025-04-02', '5,10:00:00,US,1', '6,10:00:00,us,1');
  const { failed, error } = await run();
  expect([failed, await manifests('sales')]).toEqual([['sales'], []]);
  expect(error?.message).toMatch(/region=US and .*region=us .*cannot tell apart/);
});
