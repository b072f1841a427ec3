import { Command } from 'commander';
import { type CommonFlags, withCommonFlags } from '../flags.ts';

export function dropCommand(): Command {
  const command = new Command('drop')
    .description('remove from the lake an asset that the pipeline no longer has')
    .argument('<asset>', '`starloom status` lists them');
  return withCommonFlags(command).action(async (asset: string, flags: CommonFlags) =>
    (await import('../history/run-drop.ts')).runDrop(flags, asset),
  );
}
