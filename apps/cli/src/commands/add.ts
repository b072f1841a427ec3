import { Argument, Command } from 'commander';
import type { AddFlags } from '../add/add-source.ts';
import { addSetting, withCommonFlags } from '../flags.ts';

export function addCommand(): Command {
  const command = new Command('add')
    .description('look at files or a Postgres table, and write a source and a first table for them')
    .addArgument(new Argument('<kind>', 'what to add').choices(['source']))
    .argument(
      '<path>',
      "a file or a folder, which is copied into the input if it is outside; or a Postgres table, or 'public.*'",
    )
    .option('--name <name>', "the table's name (default: from the path); the source is raw_NAME")
    .option(
      '--format <name=value>',
      "a setting of the source's format, such as encoding=shift_jis; may be repeated",
      addSetting,
    )
    .option('--postgres <variable>', 'read a table of the database whose URL is in this variable');
  return withCommonFlags(command).action(async (_kind: string, path: string, flags: AddFlags) =>
    (await import('../add/add-source.ts')).addSource(flags, path),
  );
}
