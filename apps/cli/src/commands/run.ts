import type { Selection } from '@starloom/core';
import { Command } from 'commander';
import { addTerms, type CommonFlags, withCommonFlags } from '../flags.ts';

interface RunFlags extends CommonFlags {
  readonly partitions?: string[];
  readonly exclude?: string[];
  readonly fullRefresh?: true;
  readonly fromStart?: true;
  readonly prune?: true;
  readonly takeOver?: true;
  readonly branch?: string;
  readonly dryRun?: true;
}

const EXAMPLES = `
Examples:
  starloom run --input raw --output lake      everything that is out of date
  starloom run songs artists                  these two, and their upstream
  starloom run users+                         users, and what is downstream of it
  starloom run --partitions 2018-11-01..2018-11-07 --full-refresh
  starloom run --branch fix                   try a change; then \`starloom diff --branch fix\`

Exit codes: 0 success, 1 a partition failed, 2 wrong usage or configuration.`;

export function runCommand(): Command {
  const command = new Command('run')
    .description('build what is out of date')
    .argument(
      '[assets...]',
      'what to build, with its out-of-date upstream: names, globs, group:NAME, tag:NAME or owner:NAME; NAME+ adds downstream (default: all)',
    )
    .option('--exclude <assets>', 'leave these out, in the same words, with commas between', addTerms)
    .option(
      '--partitions <keys>',
      'only these, with commas between: keys, ranges such as 2018-11-01..2018-11-07, today, yesterday or last:3',
      addTerms,
    )
    .option('--full-refresh', 'rebuild the selection even where it is fresh')
    .option('--from-start', 'pull all records again, whatever the cursor; with --prune, keep no others')
    .option('--prune', 'also remove the rows of raw files that have left the input, and list what goes')
    .option('--take-over', "build into a lake that belongs to another pipeline, and make it this one's")
    .option('--branch <name>', 'build on a branch what differs from the lake, and leave the lake as it is')
    .option('--dry-run', 'print the plan with its reasons, and build nothing')
    .addHelpText('after', EXAMPLES);
  return withCommonFlags(command).action(async (assets: string[], flags: RunFlags) => {
    const { exclude, partitions, fullRefresh, fromStart, prune, takeOver, branch } = flags;
    const selection: Selection = {
      ...(assets.length > 0 && { assets }),
      ...(exclude && { exclude }),
      ...(partitions && { partitions }),
      ...(fullRefresh && { fullRefresh }),
      ...(fromStart && { fromStart }),
      ...(prune && { prune }),
      ...(takeOver && { takeOver }),
      ...(branch !== undefined && { branch }),
    };
    if (flags.dryRun) return (await import('../services/show-plan.ts')).showPlan(flags, selection);
    process.exitCode = await (await import('../services/follow-run.ts')).runToEnd(flags, selection);
  });
}
