// Pulling an app's table of 5 million orders from Postgres, beside psql and DuckDB: whole commands, from a cold start.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startPostgres } from '@starloom/infra/testing';
import { timeCommand } from '../measure.ts';
import { markdownSection, timeRatio } from '../report.ts';
import { type Contender, Series } from '../series.ts';

const ROWS = Number(process.env.ROWS ?? 5_000_000);
const CHANGED = 1000;
const ROUNDS = 3;

const CREATE = `
  create table orders as
  select n::bigint as id, (hashint4(n) & 262143) as customer_id, (array['placed', 'paid', 'sent', 'returned'])[n % 4 + 1] as status,
    'buyer' || (hashint4(n) & 262143) || '@example.com' as email, ((hashint4(-n) & 65535) / 100.0)::numeric(12, 2) as total,
    n % 17 = 0 as is_gift, at as placed_at, at as updated_at
  from generate_series(1, ${ROWS}) as n, lateral (select timestamptz '2024-01-01Z' + n * interval '365 days' / ${ROWS} as at) as times;
  create index on orders (updated_at); analyze orders`;
const TOTALS = 'select count(*), sum(total), count(*) filter (where is_gift) from orders';

const CONVERT = `
  const db = await (await (await import('@duckdb/node-api')).DuckDBInstance.create()).connect();
  await db.run(\`copy (from read_csv('\${process.argv[1]}.csv')) to '\${process.argv[1]}.parquet'\`);`;

const server = await startPostgres();
const folder = mkdtempSync(join(tmpdir(), 'starloom-pull-'));
try {
  const url = await server.createDatabase();
  const psql = (command: string) => ['psql', url, '-XAt', '-F,', '-v', 'ON_ERROR_STOP=1', '-c', command] as const;
  const ask = (command: string) => execFileSync('psql', psql(command).slice(1), { encoding: 'utf8' }).trim();
  ask(CREATE);
  // Untimed: it sets the rows' hint bits, which the first reader would pay for.
  ask(TOTALS);

  const file = join(folder, 'orders');
  const peer: Contender = {
    name: 'psql, then DuckDB',
    run: async () => {
      const copy = await timeCommand(psql(`\\copy orders to '${file}.csv' csv header`));
      const convert = await timeCommand([process.execPath, '--input-type=module', '-e', CONVERT, file]);
      return { seconds: copy.seconds + convert.seconds, peakBytes: Math.max(copy.peakBytes, convert.peakBytes) };
    },
  };

  /** A pull into an empty lake, one more after the `changed` rows are updated, and a third with no news. */
  const pulls = (layout: string, byMonth: string, changed: string): Contender[] => {
    const scratch = join(folder, layout);
    const places = [
      '--config',
      'bench/src/pipelines/postgres.config.ts',
      '--output',
      `${scratch}/lake`,
      '--home',
      scratch,
    ];
    const starloom = (...args: string[]) =>
      timeCommand([process.execPath, 'bin/starloom.js', ...args, ...places], { ORDERS_URL: url, BY_MONTH: byMonth });
    const pullAfter = (setUp: () => unknown) => async () => {
      setUp();
      const timing = await starloom('run', '--memory', '1GB');
      const { stdout } = await starloom('sql', TOTALS, '--format', 'csv');
      if (stdout.trim().split('\n').at(-1) !== ask(TOTALS)) throw new Error(`The lake's totals are wrong: ${stdout}`);
      return timing;
    };
    const update = `update orders set total = total + 1, updated_at = now() where ${changed}`;
    return [
      { name: `${layout}, first pull`, run: pullAfter(() => rmSync(scratch, { recursive: true, force: true })) },
      { name: `${layout}, second pull`, run: pullAfter(() => ask(update)) },
      { name: `${layout}, no news`, run: pullAfter(() => {}) },
    ];
  };

  const series = new Series(ROUNDS);
  const [copy, wholeFirst, wholeSecond, wholeNoNews, monthlyFirst, monthlySecond, monthlyNoNews] = await series.measure(
    peer,
    ...pulls('No partitions', '', `id % ${ROWS / CHANGED} = 0`),
    ...pulls('By month', 'yes', `id > ${ROWS - 50 * CHANGED} and id % 50 = 0`),
  );
  const ratios = [
    timeRatio('No partitions: the first pull ÷ psql and DuckDB', wholeFirst, copy),
    timeRatio('No partitions, changes anywhere: the second pull ÷ the first', wholeSecond, wholeFirst),
    timeRatio('No partitions: a pull with no news ÷ the first', wholeNoNews, wholeFirst),
    timeRatio('By month: the first pull ÷ psql and DuckDB', monthlyFirst, copy),
    timeRatio('By month, changes in the last: the second pull ÷ the first', monthlySecond, monthlyFirst),
    timeRatio('By month: a pull with no news ÷ the first', monthlyNoNews, monthlyFirst),
  ];
  console.log(markdownSection(`${ROWS} rows from Postgres, with --memory 1GB`, ratios, series.all()));
} finally {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}
