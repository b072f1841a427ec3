import { Command } from 'commander';

export function initCommand(): Command {
  return (
    new Command('init')
      .description('write a small working project; it overwrites nothing')
      .usage('<dir>')
      // Optional only so that leaving it out gets a message with the fix.
      .argument('[dir]', 'where: a new folder, or . for this one')
      .action(async (folder?: string) => (await import('../init/init-project.ts')).initProject(folder))
  );
}
