import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { sql } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { expect, onTestFinished, test, vi } from 'vitest';
import { REPOSITORY, starloom, starloomRun, startStarloom, temporaryFolder } from './support/cli.ts';

async function inDuckDb(statement) {
  const engine = await openEngine();
  return (await engine.connect()).all(statement).finally(() => engine.close());
}

async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

test('the bikes example mixes hours, days and keys in one run', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const flags = ['--config', join(REPOSITORY, 'examples/bikes/starloom.config.ts'), '--output', 'lake'];
  const read = (name, columns, where) =>
    inDuckDb(
      sql`select ${columns} from read_parquet(${`${cwd}/lake/${name}/**/*.parquet`}) where ${where} order by all`,
    );

  expect((await starloomRun(['run', ...flags], { cwd })).code).toBe(0);
  // The third ride of that hour is in the next hour's file.
  expect(await read('hourly_rides', sql`rides`, sql`date = '2025-06-02' and hour = 8 and station_id = 'h1'`)).toEqual([
    { rides: 3 },
  ]);
  expect(await read('busiest_stations', sql`station, rides, rank`, sql`district = 'harbour'`)).toEqual([
    { station: 'Ferry terminal', rides: 6, rank: 1 },
    { station: 'Fish market', rides: 3, rank: 2 },
  ]);
  // Four rides on the first day, and two on the second.
  const forecast = () => read('forecast', sql`rides_tomorrow`, sql`day = '2025-06-03' and station_id = 'h1'`);
  expect(await forecast()).toEqual([{ rides_tomorrow: 3 }]);

  const { built } = await starloomRun(['run', ...flags, '--set', 'smoothing=0.25'], { cwd });
  expect(built).toEqual(['forecast 2025-06-02 succeeded', 'forecast 2025-06-03 succeeded']);
  expect(await forecast()).toEqual([{ rides_tomorrow: 3.5 }]);
});

test('the subscriptions example keeps its books by local days, to the cent', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const flags = ['--config', join(REPOSITORY, 'examples/subscriptions/starloom.config.ts'), '--output', 'lake'];
  const { code, stderr } = await starloomRun(['run', ...flags], { cwd });
  expect({ code, warned: stderr.includes('Warning') }).toEqual({ code: 0, warned: false });

  const balances = await inDuckDb(
    sql`select day(day) || ' ' || tenant || ' ' || balance as line from ${`${cwd}/lake/balances/**/*.parquet`} order by day, tenant`,
  );
  // Payment 3 was made in the evening of the 7th, and payment 2 was moved to the 8th. Nothing was paid on the 9th.
  expect(balances.map(({ line }) => line)).toEqual([
    '7 acme 20.09',
    '8 acme 20.29',
    '8 birch 49.10',
    '9 acme 20.29',
    '9 birch 49.10',
    '10 acme 119.29',
    '10 birch 49.10',
  ]);
  expect(readFileSync(join(cwd, 'lake/statements/tenant=acme/statement.csv'), 'utf8')).toBe(
    'day,plan,amount\n2025-03-07,starter,20.09\n2025-03-08,starter,0.20\n2025-03-10,team,99.00\n',
  );
});

const CONFIG = `
import { writeFileSync } from 'node:fs';
import { int, keyed, sink, source, sql, StarloomError, table, text } from 'starloom';

const calling = (name, settings) => table({
  name,
  columns: { id: text(), answer: int() },
  async build(_, { partition, signal, log }) {
    const response = await fetch(process.env.SERVICE + '/' + name, { signal });
    if (response.status === 404) throw new StarloomError('data', 'No such thing.');
    if (!response.ok) throw new Error('The service is down.');
    if (name === 'flaky') log.warn('It took a while.');
    return [{ id: partition.key, answer: Number(await response.text()) }];
  },
  ...settings,
});
const prices = source({ name: 'prices', path: 'prices', columns: { id: text(), cents: int() } });
const priced = table({
  name: 'priced',
  from: { prices },
  partitions: keyed('id', ['a', 'b/c']),
  columns: prices.columns,
  sql: ({ prices }) => sql\`from \${prices}\`,
});
const copy = sink({
  name: 'copy',
  from: priced,
  async write(rows, { db, partition, rowCount }) {
    const written = { rowCount, rows: await db.all(sql\`from \${rows}\`) };
    writeFileSync(encodeURIComponent(partition.key) + '.json', JSON.stringify(written));
  },
});
export default {
  input: 'raw',
  assets: [
    copy,
    calling('flaky', { retries: 1 }),
    calling('down', { retries: 1 }),
    calling('refused', { retries: 3 }),
    calling('hangs', { retries: 0, timeoutMs: 3000 }),
    calling('limited', { concurrency: 1, partitions: keyed('id', ['a', 'b', 'c']) }),
    calling('cancelled'),
  ],
};`;

async function project() {
  const cwd = temporaryFolder(onTestFinished);
  writeFileSync(join(cwd, 'starloom.config.ts'), CONFIG);
  mkdirSync(join(cwd, 'raw/prices'), { recursive: true });
  const prices = sql`from (values ('a', 1), ('b/c', 2)) as prices (id, cents)`;
  await inDuckDb(sql`copy (${prices}) to ${join(cwd, 'raw/prices/all.parquet')}`);
  return cwd;
}

test('each asset has its own retries, timeout and concurrency, and a sink gets each partition', async () => {
  const cwd = await project();
  const calls = {};
  const limited = { open: 0, most: 0 };
  const SERVICE = await serve(({ url }, response) => {
    calls[url] = (calls[url] ?? 0) + 1;
    if (url === '/limited') {
      limited.most = Math.max(limited.most, ++limited.open);
      setTimeout(() => response.end(String(limited.open--)), 300);
    } else if (url === '/refused') response.writeHead(404).end();
    else if (url === '/flaky' && calls[url] > 1) response.end('42');
    else if (url !== '/hangs') response.writeHead(503).end();
  });

  const selection = ['copy', 'flaky', 'down', 'refused', 'hangs', 'limited'];
  const { code, run, stderr } = await starloomRun(['run', ...selection], { cwd, env: { SERVICE } });
  expect(code).toBe(1);
  const failures = run.steps.filter(({ status }) => status !== 'succeeded').map(({ asset, error }) => [asset, error]);
  expect(Object.fromEntries(failures)).toEqual({
    down: 'The service is down. (starloom.config.ts:11)',
    refused: 'No such thing.',
    hangs: expect.stringMatching(/time/i),
  });
  expect(calls).toEqual({ '/flaky': 2, '/down': 2, '/refused': 1, '/hangs': 1, '/limited': 3 });
  expect(limited.most).toBe(1);
  expect(stderr).toContain('It took a while.');
  expect(JSON.parse(readFileSync(join(cwd, 'b%2Fc.json'), 'utf8'))).toEqual({
    rowCount: 1,
    rows: [{ id: 'b/c', cents: 2 }],
  });
});

test("cancelling a run aborts a function's call to a service", async () => {
  const cwd = await project();
  let hungUp: Promise<unknown> | undefined;
  const SERVICE = await serve((_, response) => {
    hungUp = once(response, 'close');
  });
  const command = startStarloom(['run', 'cancelled', '--json'], { cwd, env: { SERVICE } });
  onTestFinished(() => void command.child.kill('SIGKILL'));
  await vi.waitFor(() => expect(hungUp, command.output.stderr).toBeDefined(), { timeout: 60_000 });

  expect((await starloom(['cancel'], { cwd })).code).toBe(0);
  await hungUp;
  expect(JSON.parse((await command.done).stdout)).toMatchObject({
    status: 'cancelled',
    steps: [{ asset: 'cancelled', status: 'cancelled' }],
  });
});
