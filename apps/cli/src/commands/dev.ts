import { Command } from 'commander';
import type { DevFlags } from '../command-flags.ts';
import { withCommonFlags } from '../flags.ts';
import { withWebFlags } from './web.ts';

export function devCommand(): Command {
  const command = new Command('dev')
    .description('serve Temporal, a worker and the web UI, and reload the config when it changes')
    .option('--run', 'build what is out of date first');
  return withCommonFlags(withWebFlags(command)).action(async (flags: DevFlags) => {
    process.exitCode = await (await import('../dev/run-dev.ts')).runDev(flags);
  });
}

/** With no command, `starloom` is `starloom dev --run`. Flags before a command are a mistake, and are left to fail. */
export function withDefaultCommand(args: readonly string[], commands: readonly Command[]): readonly string[] {
  const others = ['--help', '-h', '--version', '-V', ...commands.map((command) => command.name())];
  const hasNone = (args[0] ?? '-').startsWith('-') && !args.some((arg) => others.includes(arg));
  return hasNone ? ['dev', '--run', ...args] : args;
}
