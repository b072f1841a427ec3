import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { queryLake } from '@starloom/engine/test-support/query-lake';
import { hasS3 } from '@starloom/infra/testing';
import { bigint, monthly } from 'starloom';
import { describe, expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../support/cli.ts';
import { lakeRows } from '../support/reference.ts';
import { useS3 } from '../support/s3.ts';
import { placesIn } from './support/project.ts';
import { ordersWith, SALE_COLUMNS, salesOf, shop, Warehouse } from './support/shop.ts';
import { writeOrders, writeRaw } from './support/shop-suite.ts';
import { openStoppable } from './support/stopping.ts';

/** A shop whose first day is archived, so that the lake has the only copy of order 1. */
async function openShop(store: string, config) {
  const folder = temporaryFolder(onTestFinished);
  const places = { ...placesIn(folder) };
  let download = async () => places.lake;
  if (store === 'S3') {
    const s3 = await useS3('minio');
    places.lake = `${await s3.createBucket()}/lake`;
    download = async () => {
      const copy = join(folder, 'copy');
      rmSync(copy, { recursive: true, force: true });
      for (const table of ['sales', 'revenue']) await s3.download(`${places.lake}/${table}`, join(copy, table));
      return copy;
    };
  }
  const project = await openStoppable(places);
  writeOrders(places.input, '2025-03-01', '1,08:00:00,north,100');
  writeOrders(places.input, '2025-03-02', '2,08:00:00,north,20');
  await project.run(config);
  rmSync(join(places.input, 'orders/2025-03-01.csv'));

  /** What a reader of the Hive folders finds under both of the table's names. */
  async function hive() {
    const lake = await download();
    const read = async (table: string) => (await lakeRows(lake, table, ['id', 'amount'])).sort();
    return { sales: await read('sales'), revenue: await read('revenue') };
  }

  /** False once `stopAt` is past the run's last write. */
  async function stopAndRecover(config, stopAt: number, table: string, amounts: number[][]): Promise<boolean> {
    const wasStopped = (await project.run(config, stopAt)) === null;
    const expectRight = async (when: string) => {
      const message = `${when} write ${stopAt}`;
      expect(await queryLake(project.lake, config, `select id, amount from ${table} order by id`), message).toEqual(
        amounts,
      );
      expect(await hive(), message).toEqual({ sales: [], revenue: [], [table]: amounts });
    };
    for (const rows of Object.values(await hive())) expect(new Set(rows.map(([id]) => id)).size).toBe(rows.length);
    if ((await project.unfresh(config)).length === 0) await expectRight('fresh after a stop at');
    await project.run(config);
    await expectRight('after a stop at');
    expect(await project.unfresh(config)).toEqual([]);
    return wasStopped;
  }

  return { ...places, run: project.run, hive, stopAndRecover };
}

describe('a run that stops at each of its writes in turn', { timeout: 600_000 }, () => {
  const stores = hasS3('minio') ? ['a folder', 'S3'] : ['a folder'];

  test.each(stores)('in %s is completed by the next, with rows that change, move and vanish', async (store) => {
    const warehouse = new Warehouse();
    const sales = salesOf(ordersWith(), { folders: ['region'] });
    const config = shop(warehouse.sinkOf(sales));
    const { input, stopAndRecover } = await openShop(store, config);
    let stopAt = 0;
    for (let wasStopped = true; wasStopped; ) {
      stopAt += 1;
      // One day of the table comes and another goes, and in the first day two rows move to other folders.
      const [id, day, region] = stopAt % 2 === 0 ? [5, '02', 'east'] : [6, '03', 'west'];
      writeRaw(
        input,
        'orders/2025-03-02.csv',
        'id,sold_at,region,amount',
        `${id},2025-03-${day} 08:00:00,north,${stopAt}`,
        `3,2025-03-01 09:00:00,${region},3`,
        `4,2025-03-01 09:00:00,far_${region},4`,
      );
      const amounts = [
        [1, 100],
        [3, 3],
        [4, 4],
        [id, stopAt],
      ];
      wasStopped = await stopAndRecover(config, stopAt, 'sales', amounts);
      expect(warehouse.contents()).toEqual({ files: amounts, table: amounts });
    }
    expect(stopAt).toBeGreaterThan(20);
  });

  test('is completed by the same restore, if it was one', async () => {
    const config = shop(salesOf());
    const { run, hive, input } = await openShop('a folder', config);
    const restore = { assets: ['sales'], restoreTo: new Date().toISOString() };
    let stopAt = 0;
    for (let wasStopped = true; wasStopped; ) {
      stopAt += 1;
      writeOrders(input, '2025-03-02', `2,08:00:00,north,${stopAt}000`);
      await run(config);
      wasStopped = (await run(config, stopAt, restore)) === null;
      await run(config, Infinity, restore);
      expect((await hive()).sales, `after write ${stopAt}`).toEqual([
        [1, 100],
        [2, 20],
      ]);
    }
    expect(stopAt).toBeGreaterThan(4);
  });

  const byMonth = { partitions: monthly('sold_at') };
  const changes = {
    'new partitions': ['sales', salesOf(ordersWith(byMonth), byMonth)],
    'new names': [
      'revenue',
      salesOf(ordersWith({ name: 'purchases', was: 'orders' }), { name: 'revenue', was: 'sales' }),
    ],
    'a new type': ['sales', salesOf(ordersWith(), { columns: { ...SALE_COLUMNS, amount: bigint() } })],
  } as const;

  test.each(Object.keys(changes))('loses nothing in a change to %s, or on the way back', async (change) => {
    const [table, changed] = changes[change];
    const amounts = [
      [1, 100],
      [2, 20],
    ];
    const { stopAndRecover } = await openShop('a folder', shop(salesOf()));
    let stopAt = 0;
    for (let wasStopped = true; wasStopped; ) {
      stopAt += 1;
      wasStopped = await stopAndRecover(shop(changed), stopAt, table, amounts);
      await stopAndRecover(shop(salesOf()), stopAt, 'sales', amounts);
    }
    expect(stopAt).toBeGreaterThan(8);
  });
});
