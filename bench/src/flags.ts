import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Argument, Command } from 'commander';
import { z } from 'zod';
import { CASES } from './cases.ts';
import { PEER_NAMES } from './peers.ts';

/** Benchmarks that stand alone as `bench/src/NAME.ts` and print their own results. They run only when named. */
export const SCRIPTS = ['s3', 'ui', 'broken-line', 'postgres', 'soak'];

const positive = z.coerce.number().positive();
// `npm run` moves to the repository's root.
const path = z.string().transform((given) => resolve(process.env.INIT_CWD ?? '.', given));

const flagsSchema = z.object({
  peers: z
    .string()
    .transform((names) => (names === 'none' ? [] : names.split(',')))
    .pipe(z.array(z.enum(PEER_NAMES))),
  repeats: positive.int(),
  repeatUnder: positive,
  scale: positive,
  real: path
    .refine((folder) => existsSync(join(folder, 'log_data')), 'must be a folder that holds log_data')
    .optional(),
  work: path,
  prepare: z.boolean().default(false),
});

export function parseFlags() {
  const works = Object.entries(CASES).map(([name, { work }]) => `  ${name.padEnd(17)}${work}`);
  const command: Command = new Command('npm run bench --')
    .description('Times whole commands from a cold start, beside their peers, and verifies each lake.')
    .addArgument(
      new Argument('[cases...]', 'what to measure; all of those below unless named').choices([
        ...Object.keys(CASES),
        ...SCRIPTS,
      ]),
    )
    .option('--peers <names>', 'peers to run, or none', PEER_NAMES.join(','))
    .option('--repeats <count>', 'runs of each command', '3')
    .option('--repeat-under <seconds>', 'a command that takes longer is run only once', '15')
    .option('--real <folder>', 'the full real set; without it, generated input of the same size')
    .option('--scale <factor>', 'shrinks every generated input, to try the benchmark itself', '1')
    .option(
      '--work <folder>',
      'holds the inputs (12 GB, kept for the next run) and the lakes',
      join(tmpdir(), 'starloom-bench'),
    )
    .option('--prepare', 'only generate the inputs')
    .addHelpText('after', `\nCases:\n${works.join('\n')}`)
    .parse();
  const flags = flagsSchema.safeParse(command.opts());
  if (!flags.success) command.error(z.prettifyError(flags.error), { exitCode: 2 });
  return { ...flags.data, cases: command.args.length > 0 ? command.args : Object.keys(CASES) };
}
