import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { dropAsset, vacuum } from '@starloom/engine';
import { openDirect } from '@starloom/engine/test-support/direct';
import { hasS3, type S3Server, s3Env, startS3 } from '@starloom/infra/testing';
import {
  bigint,
  boolean,
  daily,
  date,
  double,
  int,
  keyed,
  monthly,
  source,
  sql,
  table,
  text,
  timestamp,
} from 'starloom';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { temporaryFolder } from '../support/cli.ts';
import { hasDeltaReader, startDeltaReader } from '../support/delta-reader.ts';
import { until } from './support/commands.ts';
import { placesIn } from './support/project.ts';
import { RawInput } from './support/raw-input.ts';
import { ordersWith, SALE_COLUMNS, salesOf, shop } from './support/shop.ts';
import { AMOUNTS, hiveFolders, shopCommands, startShopSuite, writeOrders } from './support/shop-suite.ts';

const { open, builtShop } = await startShopSuite({ direct: true });
const hasReader = hasDeltaReader();
const salesWith = (select, settings = {}) =>
  salesOf(ordersWith(), { sql: ({ orders }) => sql`select ${select} from ${orders}`, ...settings });
const timesTen = () => shop(salesWith(sql`* replace (amount * 10 as amount)`));
const amountsIn = ({ columns, rows }) => rows.map((row) => [row[0], row[columns.indexOf('amount')]]);

const EVERY_TYPE = salesWith(
  sql`id, sold_at + interval '123456 microseconds' as sold_at, sold_at::date as day, nullif(region, 'north') as region,
    amount * 10000000000 as big, amount / 8 as share, amount > 50 as is_large`,
  {
    partitions: daily('day'),
    columns: {
      id: int().key(),
      sold_at: timestamp(),
      day: date(),
      region: text(),
      big: bigint(),
      share: double(),
      is_large: boolean(),
    },
  },
);
const LEAST = { id: '3', day: '2025-03-02', region: 'south', big: '200000000000', share: '2.5', is_large: 'true' };

// rclone answers a request for a range in a way that delta-rs refuses.
describe.each(['a folder', 'S3'])('delta-rs, from %s,', (place) => {
  describe.runIf(hasReader && (place !== 'S3' || hasS3('minio')))('gets the rows that sql gets', () => {
    let server: S3Server | undefined;
    let read: ReturnType<typeof startDeltaReader>;
    beforeAll(async () => {
      server = place === 'S3' ? await startS3('minio') : undefined;
      for (const [name, value] of Object.entries(server ? s3Env(server.endpoint) : {})) vi.stubEnv(name, value);
      let stop = () => {};
      read = startDeltaReader((kill) => (stop = kill), server?.endpoint);
      return async () => {
        stop();
        vi.unstubAllEnvs();
        await server?.stop();
      };
    });

    async function newPlaces() {
      const places = placesIn(temporaryFolder(onTestFinished));
      return server ? { ...places, lake: `${await server.createBucket()}/lake` } : places;
    }

    test('in every Sparkify table, and in an older version', async () => {
      const places = await newPlaces();
      new RawInput(places.input).writeQuarter();
      const project = await open(places);
      await project.runWell();
      for (const table of ['songs', 'song_keys', 'artists', 'users', 'time', 'songplays'])
        expect((await read(places.lake, table)).rows, table).toEqual((await project.sql(`from ${table}`)).sort());

      const [before, { version }] = [await project.sql('from time'), await project.workspace.lake.head('time')];
      rmSync(join(places.input, 'log_data/2018/12'), { recursive: true });
      await project.runWell({ prune: true });
      const now = await project.sql('from time');
      expect(now.length).toBeLessThan(before.length);
      expect((await read(places.lake, 'time')).rows).toEqual(now.sort());
      expect((await read(places.lake, 'time', { version })).rows).toEqual(before.sort());
    });

    test('with a filter on each column type, and past several checkpoints', async () => {
      const places = await newPlaces();
      writeOrders(places.input, '2025-03-01', '1,08:10:00,north,100', '2,09:20:00,south,20');
      writeOrders(places.input, '2025-03-02', '3,08:30:00,north,3');
      const project = await open(places, shop(EVERY_TYPE));
      await project.runWell();
      const log = project.workspace.lake.log('sales');
      const { entries, version } = await log.head();
      for (let count = 1; count <= 160; count++) {
        const edit = count % 2 === 1 ? { remove: [entries[0].partition] } : { put: [entries[0]] };
        await log.commit({ runId: 'test', operation: 'build', basedOn: null, ...edit });
      }
      await project.runWell();
      const names = (await project.workspace.lake.store.list('_starloom/tables/sales/_delta_log/')).map(
        ({ key }) => key,
      );
      expect(names.filter((key) => key.endsWith('.checkpoint.parquet'))).toHaveLength(3);

      expect((await read(places.lake, 'sales', { version: version + 121 })).rows).toEqual(
        await project.sql('from sales where id = 3'),
      );
      for (const [name, least] of [...Object.entries(LEAST), ['sold_at', '2025-03-01 09:20:00.123456Z']]) {
        const expected = await project.sql(`from sales where ${name} >= '${least}'`);
        expect([1, 2], name).toContain(expected.length);
        expect(await read(places.lake, 'sales', { atLeast: [name, least] }), name).toMatchObject({
          version: version + 160,
          rows: expected.sort(),
        });
      }
    });
  });
});

describe.runIf(hasReader)('a Delta table', () => {
  const read = hasReader && startDeltaReader(afterAll);

  test('follows changes of columns and partitions, and never mixes two types', async () => {
    const { deploy, runWell, lake, sql: query } = await builtShop();
    const expectSame = async () => expect((await read(lake, 'sales')).rows).toEqual((await query('from sales')).sort());
    const march = { partitions: ['2025-03'] };
    const columns = { ...SALE_COLUMNS, month: int() };
    const withMonth = (settings) => shop(salesWith(sql`*, month(sold_at) as month`, { columns, ...settings }));
    await deploy(withMonth({}), march);
    await expectSame();

    const asText = { columns: { ...columns, amount: text() } };
    await deploy(withMonth(asText), march);
    expect(amountsIn(await read(lake, 'sales'))).toEqual(AMOUNTS);
    await runWell();
    await expectSame();
    for (const partitions of [monthly('sold_at'), keyed('region', ['north', 'south']), undefined]) {
      await deploy(withMonth({ ...asText, partitions }));
      await expectSame();
    }
  });

  test('keeps its files while a change of type is unfinished, however much expires', async () => {
    const { deploy, workspace, lake } = await builtShop();
    await deploy(shop(salesOf(ordersWith(), { columns: { ...SALE_COLUMNS, amount: text() } })), {
      partitions: ['2025-03'],
    });
    await vacuum(workspace, { keepDays: 0, thorough: true });
    expect(amountsIn(await read(lake, 'sales'))).toEqual(AMOUNTS);
  });

  test('is written again if it is lost, refuses other writers, and moves with its lake', async () => {
    const { deploy, runWell, workspace, lake } = await builtShop(timesTen());
    await deploy(shop(salesOf()));
    await vacuum(workspace, { keepDays: 0 });
    rmSync(join(lake, '_starloom/tables/sales/_delta_log'), { recursive: true });
    expect((await runWell()).built).toEqual([]);
    await expect(read(lake, 'sales', { append: true })).rejects.toThrow(/starloom/i);
    renameSync(lake, `${lake} moved`);
    expect(amountsIn(await read(`${lake} moved`, 'sales'))).toEqual(AMOUNTS);
  });

  test('goes to the new name with a rename, and is emptied by a drop', async () => {
    const { deploy, workspace, lake } = await builtShop();
    await deploy(shop(salesOf(ordersWith(), { name: 'revenue', was: 'sales' })));
    expect(amountsIn(await read(lake, 'revenue'))).toEqual(AMOUNTS);
    expect((await read(lake, 'sales')).rows).toEqual([]);
    await deploy(shop(ordersWith()));
    await dropAsset(workspace, 'revenue');
    expect((await read(lake, 'revenue')).rows).toEqual([]);
  });

  test('is all there is with hive: false, which can be undone without a build', async () => {
    const { deploy, runWell, unfresh, expectAmounts, input, lake } = await builtShop();
    expect((await deploy({ ...shop(salesOf()), hive: false })).built).toEqual([]);
    writeOrders(input, '2025-04-02', '5,10:00:00,north,5');
    await runWell();
    expect(await unfresh()).toEqual({});
    expect(existsSync(join(lake, 'sales'))).toBe(false);
    expect(amountsIn(await read(lake, 'sales'))).toEqual([...AMOUNTS, [5, 5]]);

    expect(await deploy(shop(salesOf()))).toMatchObject({ rowsWritten: 0 });
    expect(hiveFolders(lake, 'sales')).toHaveLength(4);
    await expectAmounts([...AMOUNTS, [5, 5]]);
  });

  test('shows a reader only whole versions during runs, restores, vacuums and kills', async () => {
    const project = await builtShop();
    const { deploy, runWell, workspace, input, lake } = project;
    const days = Array.from({ length: 12 }, (_, index) => `2025-05-${10 + index}`);
    const seen = new Map();
    const faults = [];
    let isDone = false;
    const reading = (async () => {
      for (let isLast = false; !isLast; await setTimeout(5)) {
        isLast = isDone;
        await read(lake, 'sales').then(
          (answer) => seen.set(JSON.stringify(answer), answer),
          // A vacuum that keeps nothing may take a file from under a reader, which then fails.
          ({ message }) => /data\/\d+-\w+\.parquet/.test(message) || faults.push(message),
        );
      }
    })();

    const { id: restoreTo } = await deploy(timesTen());
    await deploy(shop(salesOf()));
    await runWell({ assets: ['sales'], restoreTo });
    const commands = shopCommands({ ...project, home: `${project.home}-2` });
    const deltaFiles = () => readdirSync(join(lake, '_starloom/tables/sales/_delta_log')).length;
    for (const round of [1, 2]) {
      for (const [index, day] of days.entries()) writeOrders(input, day, `${10 + index},10:00:00,north,${round}`);
      const before = deltaFiles();
      commands.start('run');
      await until('the run is publishing', () => deltaFiles() > before, 2);
      await commands.killAll();
      await vacuum(workspace, { keepDays: 0 });
      await runWell();
      await vacuum(workspace, { keepDays: 0 });
    }
    isDone = true;
    await reading;

    expect(faults).toEqual([]);
    expect(seen.size).toBeGreaterThan(3);
    expect(new Set([...seen.values()].map(({ version }) => version)).size).toBe(seen.size);
    for (const { version, rows } of seen.values()) {
      const { entries } = await workspace.lake.log('sales').at(version);
      const rowDays = rows.map(([, time]) => time.slice(0, 10)).sort();
      expect(rowDays).toEqual(entries.flatMap(({ partition, rows }) => Array(rows).fill(partition)));
    }
    expect([...seen.values()].at(-1).rows).toEqual((await project.sql('from sales')).sort());
  });
});

test.runIf(hasReader)(
  "delta-rs skips files by the partition's time column, also in a log that 0.2.0 began",
  async () => {
    const read = startDeltaReader(onTestFinished);
    const columns = { id: int(), seen: timestamp(), day: date() };
    const by = (name, partitions) => {
      const raw = source({ name: `raw_${name}`, path: 'in', columns, partitions });
      return table({ name, from: { raw }, columns, partitions, sql: ({ raw }) => sql`from ${raw}` });
    };
    const file = (id, seen) => ({ [`in/${id}.csv`]: `id,seen,day\n${id},${seen}Z,${seen.slice(0, 10)}\n` });
    const project = await openDirect(
      [by('days', daily('seen', { timeZone: 'Asia/Tokyo' })), by('months', monthly('day'))],
      { ...file(1, '2025-01-31T08:00:00.000500'), ...file(2, '2025-02-01T08:00:00.000500') },
    );
    const { lake } = project.workspace;
    async function expectFiles(name, column, least, files) {
      const rows = await project.sql(`from ${name} where ${column} >= '${least}'`);
      expect(await read(project.lake, name, { atLeast: [column, least] })).toMatchObject({ files, rows: rows.sort() });
    }
    await project.run();
    await expectFiles('days', 'seen', '2025-01-31 08:00:00.0005Z', 2);
    await expectFiles('days', 'seen', '2025-01-31 08:00:01Z', 1);
    await expectFiles('months', 'day', '2025-01-31', 2);
    await expectFiles('months', 'day', '2025-02-01', 1);
    await expectFiles('months', 'day', '2025-02-02', 0);

    const head = await lake.head('days');
    const put = head.entries.map(({ timeRange: _, ...manifest }) => manifest);
    await lake.commit('days', { runId: 'released', operation: 'build', put, basedOn: head });
    const log = join(project.lake, '_starloom/tables/days/_delta_log');
    for (const path of readdirSync(log).map((name) => join(log, name)))
      writeFileSync(path, readFileSync(path, 'utf8').replace(/,\\"minValues.*?0\}/g, ''));
    project.write(file(3, '2025-02-02T08:00:00'));
    await project.run();
    await expectFiles('days', 'seen', '2025-02-03 00:00:00Z', 2);
    await expectFiles('days', 'id', '2', 3);

    // The next checkpoint has bounds for the old files too.
    for (let count = 0; count < 50; count++)
      await lake.commit('days', { runId: 'test', operation: 'build', put: [put[0]], basedOn: null });
    await project.run();
    await expectFiles('days', 'seen', '2025-02-02 00:00:01Z', 1);
    await expectFiles('days', 'seen', '2025-01-31 08:00:00.0005Z', 3);
  },
);
