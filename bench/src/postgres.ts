// Pulling an app's table of 5 million orders from Postgres, beside psql and DuckDB: whole commands, from a cold start.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startPostgres } from '@starloom/infra/testing';
import { timeCommand } from './measure.ts';
import { formatFinding, formatTiming, gigabytes, ratio } from './report.ts';

const ROWS = Number(process.env.ROWS ?? 5_000_000);
const CHANGED = 1000;
const BUDGET_BYTES = 1e9;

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
  const copy = await timeCommand(psql(`\\copy orders to '${file}.csv' csv header`));
  const convert = await timeCommand([process.execPath, '--input-type=module', '-e', CONVERT, file]);
  console.log(`psql: ${formatTiming(copy)}. DuckDB: ${formatTiming(convert)}.`);

  const layouts = [
    { name: 'No partitions, changes anywhere', byMonth: '', changed: `id % ${ROWS / CHANGED} = 0` },
    { name: 'By month, changes in the last', byMonth: 'yes', changed: `id > ${ROWS - 50 * CHANGED} and id % 50 = 0` },
  ];
  for (const { name, byMonth, changed } of layouts) {
    const scratch = mkdtempSync(join(folder, 'run-'));
    const places = ['--config', 'bench/src/postgres.config.ts', '--output', `${scratch}/lake`, '--home', scratch];
    const starloom = (...args: string[]) =>
      timeCommand([process.execPath, 'bin/starloom.js', ...args, ...places], { ORDERS_URL: url, BY_MONTH: byMonth });
    const pull = async () => {
      const timing = await starloom('run', '--memory', '1GB');
      const { stdout } = await starloom('sql', TOTALS, '--format', 'csv');
      if (stdout.trim().split('\n').at(-1) !== ask(TOTALS)) throw new Error(`The lake's totals are wrong: ${stdout}`);
      return timing;
    };
    const first = await pull();
    ask(`update orders set total = total + 1, updated_at = now() where ${changed}`);
    const second = await pull();
    const findings = [
      ratio('The first pull ÷ psql and DuckDB', first.seconds, copy.seconds + convert.seconds, { atMost: 3 }),
      ratio('Its peak memory ÷ the budget', first.peakBytes, BUDGET_BYTES, { atMost: 1 }, gigabytes),
      ratio('The second pull ÷ the first', second.seconds, first.seconds, { atMost: 0.1 }),
    ];
    console.log(`\n${name}\n${findings.map(formatFinding).join('\n')}`);
  }
} finally {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}
