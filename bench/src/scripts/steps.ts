// Steps that are not SQL: Python beside its bare script, how often Python starts, and reading back the results of `once`.
// A step's time is the one that its run records, in a command that starts cold. The argument is the count of rows.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { openCatalog } from '@starloom/catalog';
import * as z from 'zod';
import { timeCommand } from '../measure.ts';
import { markdownSection, timeRatio } from '../report.ts';
import { type Contender, Series } from '../series.ts';

const ROWS = Number(process.argv[2] ?? 5_000_000);
const ROUNDS = 5;
const REST_MS = 5000;
const PIPELINES = 'bench/src/pipelines';

const summarySchema = z.object({ runId: z.string() });

const folder = mkdtempSync(join(tmpdir(), 'starloom-steps-'));
const places = [
  '--config',
  `${PIPELINES}/steps.config.ts`,
  '--output',
  join(folder, 'lake'),
  '--home',
  join(folder, 'home'),
];

const starloom = (args: readonly string[], env = {}) =>
  timeCommand([process.execPath, 'bin/starloom.js', ...args, ...places], { BENCH_ROWS: String(ROWS), ...env });

function step(name: string, asset: string, rows: number): Contender {
  return {
    name,
    async run() {
      const { stdout, peakBytes } = await starloom(['run', asset, '--full-refresh', '--json']);
      const { runId } = summarySchema.parse(JSON.parse(stdout));
      const catalog = await openCatalog(join(folder, 'home/catalog.sqlite'));
      const [only, ...others] = await catalog.steps.list(runId).finally(() => catalog.close());
      if (only?.rows !== rows || others.length > 0)
        throw new Error(`${asset} should be one step of ${rows} rows: ${stdout}`);
      return { seconds: (Number(only.finishedAt) - Number(only.startedAt)) / 1000, peakBytes };
    },
  };
}

const bareScript: Contender = {
  name: 'The bare script',
  run: () =>
    timeCommand([
      process.env.STARLOOM_PYTHON ?? 'python3',
      `${PIPELINES}/totals.py`,
      join(folder, 'lake/orders/data_0.parquet'),
      join(folder, 'totals.parquet'),
    ]),
};

/**
 * A virtual machine may give idle memory back to its host, and is then slow to get it again. Without a rest, whichever
 * came second would run in the pages that the first had just freed, and the bare script is a quarter quicker in those.
 */
const rested = ({ name, run }: Contender): Contender => ({ name, run: () => setTimeout(REST_MS).then(run) });

try {
  await starloom(['run', 'orders', 'with_once'], { BENCH_STORE: '1' });
  const series = new Series(ROUNDS);
  const [python, bare] = await series.measure(rested(step('The Python step', 'totals', ROWS)), rested(bareScript));
  const [stored, plain] = await series.measure(
    step('100,000 stored results', 'with_once', 100_000),
    step('The same step without once', 'without_once', 100_000),
  );
  await starloom(['run', 'days']);
  const counted = await starloom(['sql', 'select count(*), count(distinct process) from days', '--format', 'csv']);
  const [partitions, starts] = counted.stdout.trim().split('\n').at(-1)?.split(',') ?? [];
  const ratios = [
    timeRatio(`Python step ÷ bare script, on ${ROWS} rows`, python, bare),
    timeRatio('With once ÷ without', stored, plain),
    [`Starts of Python for ${partitions} partitions`, `${starts}, on ${availableParallelism()} cores`] as const,
  ];
  console.log(markdownSection('Steps that are not SQL', ratios, series.all()));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
