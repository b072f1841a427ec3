import { Command, InvalidArgumentError } from 'commander';
import { type CommonFlags, withCommonFlags } from '../flags.ts';

function parseDays(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Give a number of days, 0 or more.');
  return Number(text);
}

export function vacuumCommand(): Command {
  const command = new Command('vacuum')
    .description('delete the versions that have expired')
    .option(
      '--keep-days <days>',
      "how long a replaced version is kept (default: the config's keepVersionsDays, or 7)",
      parseDays,
    );
  return withCommonFlags(command).action(async (flags: CommonFlags & { readonly keepDays?: number }) =>
    (await import('../history/run-vacuum.ts')).runVacuum(flags, flags.keepDays),
  );
}
