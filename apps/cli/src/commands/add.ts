import { Argument, Command } from 'commander';
import { type CommonFlags, withCommonFlags } from '../flags.ts';

export function addCommand(): Command {
  const command = new Command('add')
    .description('look at files, and write a source and a first table for them')
    .addArgument(new Argument('<kind>', 'what to add').choices(['source']))
    .argument('<path>', 'a file or a folder; one outside the input is copied into it')
    .option('--name <name>', "the table's name (default: from the path); the source is raw_NAME");
  return withCommonFlags(command).action(async (_kind: string, path: string, flags: CommonFlags & { name?: string }) =>
    (await import('../add/add-source.ts')).addSource(flags, path, flags.name),
  );
}
