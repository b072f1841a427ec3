import { Command } from 'commander';
import { type CommonFlags, withCommonFlags } from '../flags.ts';

export function retryCommand(): Command {
  const command = new Command('retry')
    .description("build a run's failed, blocked and cancelled partitions, on today's files")
    .argument('[run]', 'its id (default: the latest)');
  return withCommonFlags(command).action(async (runId: string | undefined, flags: CommonFlags) => {
    const [{ homeOf, withCatalog }, { findRun }, { runToEnd }] = await Promise.all([
      import('../home.ts'),
      import('../services/latest-run.ts'),
      import('../services/follow-run.ts'),
    ]);
    const run = await withCatalog(homeOf(flags), (catalog) => findRun(catalog, runId));
    process.exitCode = await runToEnd(flags, { retryOf: run.id, branch: run.selection.branch });
  });
}
