import { Command } from 'commander';
import { type CommonFlags, parseCount, withCommonFlags } from '../flags.ts';

export function historyCommand(): Command {
  const command = new Command('history')
    .description("list an asset's kept versions, with the run and the reason for each")
    .argument('<asset>', 'a source, a table or a sink')
    .option('--limit <count>', 'how many', parseCount, 20);
  return withCommonFlags(command).action(async (asset: string, flags: CommonFlags & { readonly limit: number }) =>
    (await import('../history/show-history.ts')).showHistory(flags, asset, flags.limit),
  );
}
