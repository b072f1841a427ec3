import { Command } from 'commander';
import { type CommonFlags, withCommonFlags } from '../flags.ts';

export function statusCommand(): Command {
  const command = new Command('status')
    .description("show each partition's state, its rows and the reason")
    .argument('[assets...]', 'list every partition of these (default: all assets, with alike partitions joined)')
    .option('--branch <name>', 'on this branch of the lake');
  return withCommonFlags(command).action(async (assets: string[], flags: CommonFlags & { readonly branch?: string }) =>
    (await import('../services/show-status.ts')).showStatus(flags, assets, flags.branch),
  );
}
