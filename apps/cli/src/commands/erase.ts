import { Command, Option } from 'commander';
import type { EraseFlags } from '../command-flags.ts';
import { withCommonFlags } from '../flags.ts';

const EXAMPLES = `
Examples:
  starloom erase events --where "user_id = 49"
  starloom erase orders --where "email in ('a@example.com', 'b@example.com')" --yes`;

export function eraseCommand(): Command {
  const command = new Command('erase')
    .description("remove a source's records for good, and rebuild what was made from them")
    .argument('<source>', 'the source that holds them')
    .option('--where <condition>', "which records, in DuckDB's SQL over the source's columns")
    .option('--yes', 'do not ask first')
    .addOption(new Option('--lift <id>', 'stop leaving out the records of an earlier erasure').conflicts('where'))
    .addHelpText('after', EXAMPLES);
  return withCommonFlags(command).action(async (source: string, flags: EraseFlags) => {
    process.exitCode = await (await import('../history/run-erase.ts')).runErase(flags, source);
  });
}
