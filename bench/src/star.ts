// A year of orders joined to their customers, and then the next day's run.
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import * as z from 'zod';
import type { Case } from './cases.ts';
import type { Starloom } from './contenders/starloom.ts';
import type { Inputs } from './inputs.ts';
import type { Job } from './jobs.ts';
import { keepFolder } from './kept.ts';
import { timeRatio } from './report.ts';
import type { Contender } from './series.ts';
import { hiveTable, verifyRows } from './verify.ts';

const DAYS = 365;
const MOST_DAYS_BUILT = 4;
const CUSTOMERS = 'customers/customers.csv';

const stepsSchema = z.object({ steps: z.array(z.object({ asset: z.string() })) });

const ordersOf = (day: number) => `orders/${new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10)}.parquet`;
const quoted = (path: string) => `'${path.replaceAll("'", "''")}'`;

/**
 * Customers are numbered as they sign up. A tenth of a day's orders are by those of the last three days, and the rest by
 * the half that stay, which have even numbers. The one who moves signed up in mid-year and did not stay.
 */
function statementsFor(inputs: Inputs, folder: string): string[] {
  const [ordersADay, signUpsADay] = [inputs.scaled(50_000, 1000), inputs.scaled(200, 4)];
  const customersBy = (day: number) => signUpsADay * (900 - DAYS + day + 1);
  const mover = customersBy(180) - 1 - (customersBy(180) % 2);
  const orders = (day: number, path: string) => `
    copy (
      select ${day}::bigint * ${ordersADay} + n as order_id,
        timestamp '2024-01-01' + to_days(${day}) + to_seconds(n * 86400 // ${ordersADay}) as ordered_at,
        if(n % 10 = 0, ${customersBy(day) - 1} - n // 10 % ${3 * signUpsADay},
          2 * (hash(order_id) % ${Math.floor(customersBy(day) / 2)})::int)::int as customer_id,
        (100 + hash(order_id, 1) % 20000)::int as cents
      from range(${ordersADay}) as numbers(n)
    ) to ${quoted(join(folder, path))}`;
  const customers = (day: number, path: string) => `
    copy (
      select id as customer_id, 'Customer ' || id as name,
        if(id = ${mover} and ${day === DAYS}, 'abroad', 'region ' || hash(id) % 12) as region, hash(id, ${day}) % 1000 as score
      from range(${customersBy(day)}) as numbers(id)
    ) to ${quoted(join(folder, path))}`;
  return [
    ...Array.from({ length: DAYS }, (_, day) => orders(day, join('input', ordersOf(day)))),
    orders(DAYS, 'new-orders.parquet'),
    customers(DAYS - 1, 'customers-before.csv'),
    customers(DAYS, 'customers-after.csv'),
  ];
}

/** The rows of the last statement, each as one text. */
async function inPlainDuckDb(statements: readonly string[]): Promise<string[]> {
  const instance = await DuckDBInstance.create(':memory:');
  const db = await instance.connect();
  try {
    return (await db.runAndReadAll(statements.join(';'))).getRows().map((row) => row.join(' '));
  } finally {
    db.closeSync();
    instance.closeSync();
  }
}

const digestByDay = (relation: string) => `
  select ordered_at::date, count(*), sum(hash(order_id, epoch_us(ordered_at), customer_id::int, cents, region))
  from ${relation} group by all`;

async function starJob(inputs: Inputs, folder: string): Promise<Job> {
  const input = join(folder, 'input');
  const statements = statementsFor(inputs, folder);
  await keepFolder(folder, statements.join(';'), () => {
    for (const source of ['orders', 'customers']) mkdirSync(join(input, source), { recursive: true });
    return inPlainDuckDb(statements);
  });
  const joined = `read_parquet(${quoted(join(input, 'orders/*.parquet'))})
    left join read_csv(${quoted(join(input, CUSTOMERS))}) using (customer_id)`;
  const verify = async (lake: string) =>
    verifyRows(digestByDay(hiveTable(lake, 'sales')), await inPlainDuckDb([digestByDay(joined)]));
  return { name: 'star', input, config: 'star.config.ts', verify };
}

/** Builds the year, which is not timed, and then times the next day's run. */
function nextDay(starloom: Starloom, job: Job, folder: string, mostDaysBuilt = Infinity): Contender {
  const build = starloom.build(job);
  const inInput = (path: string) => join(folder, 'input', path);
  return {
    name: `${build.name}, the next day`,
    async run() {
      rmSync(inInput(ordersOf(DAYS)), { force: true });
      copyFileSync(join(folder, 'customers-before.csv'), inInput(CUSTOMERS));
      await build.run();
      copyFileSync(join(folder, 'new-orders.parquet'), inInput(ordersOf(DAYS)));
      copyFileSync(join(folder, 'customers-after.csv'), inInput(CUSTOMERS));
      const timing = await starloom.run(job);
      await job.verify(starloom.lake(job));
      const { steps } = stepsSchema.parse(JSON.parse(timing.stdout));
      const built = steps.filter(({ asset }) => asset === 'sales').length;
      console.error(`  ${build.name} built ${built} days`);
      if (built > mostDaysBuilt) throw new Error(`${built} days were built, where ${mostDaysBuilt} have changed.`);
      return timing;
    },
  };
}

export const STAR_CASE: Case = {
  work: 'One more day of a star schema: a year of 50,000 orders a day, joined to 180,000 customers',
  async run({ inputs, series, starloom, peers }) {
    const folder = join(inputs.folder, 'star');
    const [job, peer] = [await starJob(inputs, folder), await peers.released()];
    const [ours, released] = await series.measure(
      nextDay(starloom, job, folder, MOST_DAYS_BUILT),
      peer && nextDay(peer, job, folder),
    );
    return [timeRatio('Starloom ÷ released', ours, released)];
  },
};
