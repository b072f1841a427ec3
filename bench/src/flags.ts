import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Argument, Command } from 'commander';
import * as z from 'zod';
import { type Case, USUAL_CASES } from './cases.ts';
import { PEER_NAMES } from './contenders/peers.ts';
import { EXTRA_CASES } from './extra-cases.ts';

const CASES = { ...USUAL_CASES, ...EXTRA_CASES };
/** Benchmarks that stand alone as `bench/src/scripts/NAME.ts`, take none of these flags and print their own results. */
const SCRIPTS = ['ui', 'broken-line', 'postgres', 'soak'];

const positive = z.coerce.number().positive();
// `npm run` moves to the repository's root.
const path = z.string().transform((given) => resolve(process.env.INIT_CWD ?? '.', given));

const flagsSchema = z.object({
  peers: z
    .string()
    .transform((names) => (names === 'none' ? [] : names.split(',')))
    .pipe(z.array(z.enum(PEER_NAMES))),
  repeats: positive.int(),
  scale: positive,
  real: path
    .refine((folder) => existsSync(join(folder, 'log_data')), 'must be a folder that holds log_data')
    .optional(),
  work: path,
  report: path.optional(),
  prepare: z.boolean().default(false),
});

const listCases = (cases: Readonly<Record<string, Case>>) =>
  Object.entries(cases)
    .map(([name, { work }]) => `  ${name.padEnd(10)}${work}\n`)
    .join('');

export function parseFlags() {
  const command: Command = new Command('npm run bench --')
    .description('Times whole commands from a cold start, beside their peers, and verifies each lake.')
    .addArgument(
      new Argument('[cases...]', 'what to measure, in this order').choices([...Object.keys(CASES), ...SCRIPTS]),
    )
    .option(
      '--peers <names>',
      `none, or some of ${PEER_NAMES.join(', ')}; pyspark needs Java`,
      'floor,released,dagster,dbt',
    )
    .option('--repeats <count>', 'rounds, in each of which every command of a case runs once', '3')
    .option('--real <folder>', 'the full real set; without it, generated input of the same size')
    .option('--scale <factor>', 'multiplies the size of every generated input', '1')
    .option(
      '--work <folder>',
      'holds the lakes, and keeps the inputs and peers (8 GB) for the next run',
      join(tmpdir(), 'starloom-bench'),
    )
    .option('--report <file>', 'is written after each case (default: results.md in the work folder)')
    .option('--prepare', 'only generate the inputs and install the peers')
    .addHelpText(
      'after',
      `\nCases, if none is named:\n${listCases(USUAL_CASES)}\nOnly when named:\n${listCases(EXTRA_CASES)}  ${SCRIPTS.join(', ')}`,
    )
    .parse();
  const flags = flagsSchema.safeParse(command.opts());
  if (!flags.success) command.error(z.prettifyError(flags.error), { exitCode: 2 });
  const names = command.args.length > 0 ? [...new Set(command.args)] : Object.keys(USUAL_CASES);
  return {
    ...flags.data,
    report: flags.data.report ?? join(flags.data.work, 'results.md'),
    cases: names.flatMap((name) => CASES[name] ?? []),
    scripts: names.filter((name) => SCRIPTS.includes(name)),
  };
}
