import { Command, Option } from 'commander';
import { DIFF_FORMATS, type DiffFlags } from '../command-flags.ts';
import { withCommonFlags } from '../flags.ts';

const EXAMPLES = `
Examples:
  starloom diff --branch fix                  what deploying that branch's code would change
  starloom diff sales --as-of 2025-03-01      what has changed in sales since then`;

export function diffCommand(): Command {
  const command = new Command('diff')
    .description('show the rows and columns in which the lake differs from a branch, or from an earlier version')
    .argument('[assets...]', 'tables or sources; NAME+ adds downstream (default: every table)')
    .option('--branch <name>', 'from the lake now to this branch')
    .addOption(new Option('--as-of <when>', "from a run's end, or a time in UTC, to the lake now").conflicts('branch'))
    .addOption(new Option('--format <format>', '(default: text)').choices(DIFF_FORMATS))
    .addHelpText('after', EXAMPLES);
  return withCommonFlags(command).action(async (assets: string[], flags: DiffFlags) =>
    (await import('../diff/run-diff.ts')).runDiff(flags, assets),
  );
}
