import { Command } from 'commander';
import { environmentOption } from '../flags.ts';

export function testCommand(): Command {
  return new Command('test')
    .description("run a project's tests, which are written in TypeScript for node:test")
    .argument('[paths...]', 'test files, or folders to search for *.test.ts (default: test)')
    .addOption(environmentOption())
    .action(async (paths: string[]) => {
      process.exitCode = await (await import('../services/run-tests.ts')).runTests(paths.length > 0 ? paths : ['test']);
    });
}
