import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Config, Selection } from '@starloom/core';
import { expect, onTestFinished } from 'vitest';
import { temporaryFolder } from '../../support/cli.ts';
import { filesBelow, lakeRows } from '../../support/reference.ts';
import { Commands } from './commands.ts';
import { type Places, placesIn } from './project.ts';
import { salesOf, shop } from './shop.ts';
import { startSuite } from './suite.ts';

export const DAYS = ['2025-03-01', '2025-03-02', '2025-04-01'];

/** The ids and amounts of the orders that a shop starts with. The first two are of the first day. */
export const AMOUNTS = [
  [1, 100],
  [2, 20],
  [3, 3],
  [4, 4000],
];

export function writeRaw(input: string, path: string, ...lines: string[]): void {
  mkdirSync(dirname(join(input, path)), { recursive: true });
  writeFileSync(join(input, path), `${lines.join('\n')}\n`);
}

/** An order is written `id,time,region,amount`. */
export function writeOrders(input: string, day: string, ...orders: string[]): void {
  const lines = orders.map((order) => order.replace(',', `,${day} `));
  writeRaw(input, `orders/${day}.csv`, 'id,sold_at,region,amount', ...lines);
}

/** The folders below a table's own that hold a file. `.` is the table's own. */
export function hiveFolders(lake: string, table: string): string[] {
  return filesBelow(join(lake, table)).map((path) => relative(join(lake, table), dirname(path)) || '.');
}

/** Whole commands on `shop.config.ts`, which `variables` can change. */
export function shopCommands(places: Places, variables?: Record<string, string>): Commands {
  const commands = new Commands(places, fileURLToPath(new URL('shop.config.ts', import.meta.url)), variables);
  onTestFinished(commands.killAll);
  return commands;
}

export async function startShopSuite({ direct = false } = {}) {
  const suite = await startSuite({ direct });

  async function open(places: Places, config?: Config, branch?: string) {
    const project = await suite.open(places, config, branch);

    async function runWell(selection?: Selection) {
      const run = await project.run(selection);
      expect(run).toMatchObject({ status: 'succeeded', error: null });
      return run;
    }

    return {
      ...project,
      runWell,
      /** Another worker, with other code, on a branch of this lake. */
      branch: (name: string, changed: Config) => open(places, changed, name),
      deploy: (changed: Config, selection?: Selection) => project.redefine(changed).then(() => runWell(selection)),
      archive: (day: string) => rmSync(join(places.input, `orders/${day}.csv`)),

      /** Both `sql` and a reader of the Hive folder must find these ids and amounts. */
      async expectAmounts(amounts: unknown[][], table = 'sales'): Promise<void> {
        expect(await project.sql(`select id, amount from ${table} order by id`), 'sql').toEqual(amounts);
        expect((await lakeRows(places.lake, table, ['id', 'amount'])).sort(), 'the Hive folder').toEqual(amounts);
      },
    };
  }

  async function newShop(config = shop(salesOf())) {
    const places = placesIn(temporaryFolder(onTestFinished));
    writeOrders(places.input, '2025-03-01', '1,08:10:00,north,100', '2,09:20:00,south,20');
    writeOrders(places.input, '2025-03-02', '3,08:30:00,north,3');
    writeOrders(places.input, '2025-04-01', '4,10:00:00,south,4000');
    return open(places, config);
  }

  async function builtShop(config?: Config) {
    const project = await newShop(config);
    await project.runWell();
    return project;
  }

  /** Built, and then its first raw file has left the input, so that the lake has the only copy of orders 1 and 2. */
  async function archivedShop(config?: Config) {
    const project = await builtShop(config);
    project.archive('2025-03-01');
    return project;
  }

  return { open, newShop, builtShop, archivedShop };
}
