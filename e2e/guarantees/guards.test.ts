import { cpSync } from 'node:fs';
import { check } from 'starloom';
import { describe, expect, test } from 'vitest';
import { changedPaths, fileMarks } from './support/file-marks.ts';
import { ordersWith, salesOf, shop, Warehouse } from './support/shop.ts';
import { AMOUNTS, hiveFolders, shopCommands, startShopSuite, writeOrders, writeRaw } from './support/shop-suite.ts';

const { archivedShop, builtShop, open } = await startShopSuite({ direct: true });

describe('a partition that would vanish', () => {
  const WITHOUT_SECOND_DAY = AMOUNTS.toSpliced(2, 1);

  test.each([{ min: 1 }, { maxDropPercent: 50 }])('fails the row count %j, and stays until a prune', async (limits) => {
    const project = await builtShop(shop(salesOf(ordersWith(), { checks: [check.rowCount(limits)] })));
    writeOrders(project.input, '2025-03-02');
    // The second run finds the source already staged, and must not take the table's partition for fresh.
    for (const _ of ['first run', 'second run']) {
      expect(await project.run()).toMatchObject({ status: 'failed', failed: ['sales 2025-03-02'] });
      await project.expectAmounts(AMOUNTS);
    }

    await project.runWell({ prune: true });
    await project.expectAmounts(WITHOUT_SECOND_DAY);
    expect(hiveFolders(project.lake, 'sales')).toEqual(['date=2025-03-01', 'date=2025-04-01']);
    expect(await project.unfresh()).toEqual({});
  });

  test('goes when no check minds', async () => {
    const { runWell, expectAmounts, input } = await builtShop();
    writeOrders(input, '2025-03-02');
    await runWell();
    await expectAmounts(WITHOUT_SECOND_DAY);
  });
});

describe("a lake's pipeline", () => {
  test('cannot be replaced by one with another name and another input, except on purpose', async () => {
    const project = await builtShop();
    const places = { input: `${project.input}-other`, lake: project.lake, home: `${project.home}-other` };
    writeOrders(places.input, '2025-05-01', '7,12:00:00,east,70');
    const clinic = shopCommands(places, { SHOP_NAME: 'Clinic' });
    const before = fileMarks(project.lake);

    const { code, stderr } = await clinic.finish('run', '--prune');
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^(?=.*Shop)(?=.*--take-over)/s)]);
    expect(changedPaths(before, fileMarks(project.lake))).toEqual([]);

    expect(await clinic.finish('run', '--prune', '--take-over')).toMatchObject({ code: 0 });
    await project.expectAmounts([[7, 70]]);

    expect((await project.run()).error).toMatchObject({ type: 'usage', message: expect.stringContaining('Clinic') });
    await project.runWell({ takeOver: true, prune: true });
    await project.expectAmounts(AMOUNTS);
    expect((await project.runWell()).built).toEqual([]);
  });

  test('may change its name', async () => {
    const { deploy } = await builtShop();
    expect((await deploy({ ...shop(salesOf()), name: 'Store' })).built).toEqual([]);
  });

  test('may move its input', async () => {
    const { input, lake, home, close } = await builtShop();
    await close();
    cpSync(input, `${input}-moved`, { recursive: true });
    const moved = await open({ input: `${input}-moved`, lake, home }, shop(salesOf()));
    await moved.runWell();
    await moved.expectAmounts(AMOUNTS);
  });
});

test('a prune prints each partition and each raw file that it removes', async () => {
  const project = await archivedShop();
  // This file's partition stays, since the day has another.
  writeRaw(project.input, 'orders/2025-03-02-more.csv', 'id,sold_at,region,amount', '5,2025-03-02 12:00:00,north,5');
  await project.runWell();
  project.archive('2025-03-02');
  await project.close();

  const { code, stdout, stderr } = await shopCommands(project).finish('run', '--prune');
  expect(code, stderr).toBe(0);
  for (const removed of [
    /orders\/2025-03-01\.csv/,
    /orders\/2025-03-02\.csv/,
    /orders +2025-03-01/,
    /sales +2025-03-01/,
  ]) {
    expect(stdout + stderr).toMatch(removed);
  }
  await project.expectAmounts([
    [4, 4000],
    [5, 5],
  ]);
});

describe('a sink that has begun and not ended', () => {
  const outage = () => {
    throw new Error('The warehouse is down.');
  };

  async function shopWithSink() {
    const warehouse = new Warehouse();
    const project = await builtShop(shop(warehouse.sinkOf()));
    async function expectWrittenAgain(): Promise<void> {
      warehouse.midway = () => {};
      expect((await project.runWell()).built).toContain('copy 2025-03-02');
      expect(warehouse.contents()).toEqual({ files: AMOUNTS, table: AMOUNTS });
      expect(await project.unfresh()).toEqual({});
    }
    return { ...project, warehouse, expectWrittenAgain };
  }

  test('is not fresh, though its input has not changed', async () => {
    const { warehouse, run, unfresh, expectWrittenAgain } = await shopWithSink();
    let meanwhile: string[] = [];
    warehouse.midway = async () => {
      meanwhile = Object.keys(await unfresh());
      outage();
    };
    const { failed } = await run({ assets: ['copy'], partitions: ['2025-03-02'], fullRefresh: true });
    expect([failed, meanwhile, Object.keys(await unfresh())]).toEqual(Array(3).fill(['copy 2025-03-02']));
    await expectWrittenAgain();
  });

  test('is not fresh when its input goes back to the rows that it last wrote', async () => {
    const { warehouse, run, input, expectWrittenAgain } = await shopWithSink();
    warehouse.midway = outage;
    writeOrders(input, '2025-03-02', '3,08:30:00,north,333');
    expect((await run()).failed).toEqual(['copy 2025-03-02']);
    writeOrders(input, '2025-03-02', '3,08:30:00,north,3');
    await expectWrittenAgain();
  });
});
