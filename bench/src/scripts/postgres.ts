// Pulling an app's table of 5 million orders from Postgres, beside psql and DuckDB. It times whole commands: from a cold
// start, and beside a running worker, as a pull is made in production.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startPostgres } from '@starloom/infra/testing';
import { type StandingWorker, startWorker } from '../contenders/standing-worker.ts';
import { timeCommand } from '../measure.ts';
import { markdownSection, type Ratio, timeRatio } from '../report.ts';
import { type Contender, Series } from '../series.ts';

const ROWS = Number(process.env.ROWS ?? 5_000_000);
const [CHANGED, DELETED] = [1000, 100];
/** A command of one second varies by half on a shared machine, so this takes more rounds than the other cases. */
const ROUNDS = Number(process.env.ROUNDS ?? 7);

const CREATE = `
  create table orders as
  select n::bigint as id, (hashint4(n) & 262143) as customer_id, (array['placed', 'paid', 'sent', 'returned'])[n % 4 + 1] as status,
    'buyer' || (hashint4(n) & 262143) || '@example.com' as email, ((hashint4(-n) & 65535) / 100.0)::numeric(12, 2) as total,
    n % 17 = 0 as is_gift, at as placed_at, at as updated_at
  from generate_series(1, ${ROWS}) as n, lateral (select timestamptz '2024-01-01Z' + n * interval '365 days' / ${ROWS} as at) as times;
  alter table orders add primary key (id)`;
const TOTALS = 'select count(*), sum(total), count(*) filter (where is_gift) from orders';

/** The changed rows are spread evenly `among` the last so many. */
const LAYOUTS = [
  { name: 'No partitions, changes anywhere', byMonth: '', among: ROWS },
  { name: 'By month, changes in the last', byMonth: 'yes', among: 50 * CHANGED },
] as const;

const CONVERT = `
  const db = await (await (await import('@duckdb/node-api')).DuckDBInstance.create()).connect();
  await db.run(\`copy (from read_csv('\${process.argv[1]}.csv')) to '\${process.argv[1]}.parquet'\`);`;

const server = await startPostgres();
const folder = mkdtempSync(join(tmpdir(), 'starloom-pull-'));
let worker: StandingWorker | undefined;
try {
  const url = await server.createDatabase();
  const psql = (command: string) => ['psql', url, '-XAt', '-F,', '-v', 'ON_ERROR_STOP=1', '-c', command] as const;
  const ask = (command: string) => execFileSync('psql', psql(command).slice(1), { encoding: 'utf8' }).trim();
  ask(CREATE);
  // As autovacuum would in time. It also sets the rows' hint bits, which the first reader would pay for.
  ask('vacuum analyze orders');

  const file = join(folder, 'orders');
  const peer: Contender = {
    name: 'psql, then DuckDB',
    run: async () => {
      const copy = await timeCommand(psql(`\\copy orders to '${file}.csv' csv header`));
      const convert = await timeCommand([process.execPath, '--input-type=module', '-e', CONVERT, file]);
      return { seconds: copy.seconds + convert.seconds, peakBytes: Math.max(copy.peakBytes, convert.peakBytes) };
    },
  };

  let changes = 0;
  /** Other rows each time, since Postgres moves those that it updates together, where they are quicker to find again. */
  function change(among: number): void {
    const spread = (rows: number, offset: number) =>
      `id in (select ${ROWS - among} + n * ${among / rows} + ${offset} from generate_series(0, ${rows - 1}) as n)`;
    // The deleted ids are odd and the updated ones even, so that none is both.
    const updated = ask(
      `update orders set total = total + 1 where ${spread(CHANGED, 2 + ((2 * changes) % (among / CHANGED)))}`,
    );
    const deleted = ask(`delete from orders where ${spread(DELETED, 1 + 2 * changes++)}`);
    if (`${updated}, ${deleted}` !== `UPDATE ${CHANGED}, DELETE ${DELETED}`)
      throw new Error(`Expected to update ${CHANGED} rows and delete ${DELETED}, and got ${updated}, ${deleted}.`);
  }

  /** A pull into an empty lake, one more after some rows are updated and deleted, and a third with no news. */
  function pulls({ name, byMonth, among }: (typeof LAYOUTS)[number], hasWorker: boolean) {
    const title = `${name}, ${hasWorker ? 'with a worker' : 'from cold'}`;
    const home = join(folder, 'home');
    const places = ['--config', 'bench/src/pipelines/postgres.config.ts', '--output', `${home}/lake`, '--home', home];
    const [budget, env] = [['--memory', '1GB'], { ORDERS_URL: url, BY_MONTH: byMonth }];
    const starloom = (...args: string[]) => timeCommand([process.execPath, 'bin/starloom.js', ...args, ...places], env);
    const pull = (which: string, setUp: () => unknown, ...flags: string[]): Contender => ({
      name: `${title}: ${which}`,
      run: async () => {
        await setUp();
        const run = () => starloom('run', ...budget, ...flags);
        const timing = await (worker?.serve(run) ?? run());
        const { stdout } = await starloom('sql', TOTALS, '--format', 'csv');
        if (stdout.trim().split('\n').at(-1) !== ask(TOTALS)) throw new Error(`The lake's totals are wrong: ${stdout}`);
        return timing;
      },
    });
    async function startAfresh(): Promise<void> {
      await worker?.stop();
      rmSync(home, { recursive: true, force: true });
      worker = hasWorker ? await startWorker([...budget, ...places], env) : undefined;
    }
    const later = [
      pull('the second pull', () => change(among)),
      pull('a pull with no news', () => {}),
      ...(hasWorker || byMonth ? [] : [pull('a pull from the start', () => {}, '--from-start')]),
    ];
    return { first: pull('the first pull', startAfresh), later };
  }

  const cases = [true, false].flatMap((hasWorker) => LAYOUTS.map((layout) => pulls(layout, hasWorker)));
  const contenders = [peer, ...cases.flatMap(({ first, later }) => [first, ...later])];
  const series = new Series(ROUNDS);
  const measured = await series.measure(...contenders);
  const ratio = (top: Contender, bottom: Contender, bottomName: string): Ratio =>
    timeRatio(`${top.name} ÷ ${bottomName}`, measured[contenders.indexOf(top)], measured[contenders.indexOf(bottom)]);
  const ratios = cases.flatMap(({ first, later }) => [
    ratio(first, peer, 'psql and DuckDB'),
    ...later.map((pull) => ratio(pull, first, 'the first')),
  ]);
  console.log(markdownSection(`${ROWS} rows from Postgres, with --memory 1GB`, ratios, series.all()));
} finally {
  await worker?.stop();
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}
