import { Command } from 'commander';
import { addTerms, type CommonFlags, withCommonFlags } from '../flags.ts';

interface RestoreFlags extends CommonFlags {
  readonly to: string;
  readonly partitions?: string[];
  readonly prune?: true;
}

const EXAMPLES = `
Examples:
  starloom history sales                      find the last good run
  starloom restore sales+ --to RUN            sales, and the tables downstream of it
  starloom restore sales --to 2025-03-01T08:00 --partitions 2025-02`;

export function restoreCommand(): Command {
  const command = new Command('restore')
    .description('bring back the rows of an earlier version')
    .argument('<assets...>', 'sources or tables; NAME+ adds downstream')
    .requiredOption('--to <when>', "a run's id, or a time in UTC")
    .option('--partitions <keys>', 'only these: keys or ranges, with commas between', addTerms)
    .option('--prune', 'go on even if that gives up the only copy of a later raw file')
    .addHelpText('after', EXAMPLES);
  return withCommonFlags(command).action(async (assets: string[], flags: RestoreFlags) => {
    const { to, partitions, prune } = flags;
    const selection = { assets, restoreTo: to, ...(partitions && { partitions }), ...(prune && { prune }) };
    process.exitCode = await (await import('../services/follow-run.ts')).runToEnd(flags, selection);
  });
}
