import { Argument, Command } from 'commander';
import { type CommonFlags, withCommonFlags } from '../flags.ts';

export function branchesCommand(): Command {
  const command = new Command('branches')
    .description("list the lake's branches, or delete one")
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'delete']).default('list'))
    .argument('[name]', "the branch's name");
  return withCommonFlags(command).action(async (action: string, name: string | undefined, flags: CommonFlags) => {
    const { removeBranch, showBranches } = await import('../history/run-branches.ts');
    await (action === 'delete' ? removeBranch(flags, name) : showBranches(flags));
  });
}
