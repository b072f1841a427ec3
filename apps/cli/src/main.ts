import { errorCode, isStarloomError } from '@starloom/core';
import { redact } from '@starloom/engine';
import { Command, CommanderError } from 'commander';
import packageJson from '../../../package.json' with { type: 'json' };
import { addCommand } from './commands/add.ts';
import { branchesCommand } from './commands/branches.ts';
import { cancelCommand } from './commands/cancel.ts';
import { devCommand, withDefaultCommand } from './commands/dev.ts';
import { diffCommand } from './commands/diff.ts';
import { dropCommand } from './commands/drop.ts';
import { eraseCommand } from './commands/erase.ts';
import { exportCommand } from './commands/export.ts';
import { historyCommand } from './commands/history.ts';
import { initCommand } from './commands/init.ts';
import { restoreCommand } from './commands/restore.ts';
import { retryCommand } from './commands/retry.ts';
import { runCommand } from './commands/run.ts';
import { runsCommand } from './commands/runs.ts';
import { sampleCommand } from './commands/sample.ts';
import { schedulesCommand } from './commands/schedules.ts';
import { sqlCommand } from './commands/sql.ts';
import { statusCommand } from './commands/status.ts';
import { temporalCommand } from './commands/temporal.ts';
import { testCommand } from './commands/test.ts';
import { vacuumCommand } from './commands/vacuum.ts';
import { verifyCommand } from './commands/verify.ts';
import { webCommand } from './commands/web.ts';
import { workerCommand } from './commands/worker.ts';
import { messageWithPlace } from './config/locate-mistake.ts';
import { loadEnvironment } from './environment.ts';
import { color, plain, say } from './output/terminal.ts';

// Each of these only declares its flags, and imports the code behind them when it runs.
const commands = [
  runCommand(),
  retryCommand(),
  cancelCommand(),
  statusCommand(),
  runsCommand(),
  historyCommand(),
  restoreCommand(),
  diffCommand(),
  branchesCommand(),
  vacuumCommand(),
  eraseCommand(),
  dropCommand(),
  schedulesCommand(),
  sqlCommand(),
  verifyCommand(),
  exportCommand(),
  devCommand(),
  webCommand(),
  workerCommand(),
  initCommand(),
  addCommand(),
  testCommand(),
  sampleCommand(),
  temporalCommand(),
];

const program = new Command('starloom')
  .description('Declare tables; Starloom builds what is out of date, checks it and publishes Parquet.')
  .version(packageJson.version)
  .enablePositionalOptions()
  .showHelpAfterError('Add --help to see the options.')
  .addHelpText(
    'after',
    '\nWith no command, it builds what is out of date and then serves the UI: `starloom dev --run`.',
  )
  .hook('preSubcommand', ({ args }, command) => loadEnvironment(command, args.slice(1)))
  .exitOverride();
for (const command of commands) program.addCommand(command.copyInheritedSettings(program));

function exitCodeOf(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (isStarloomError(error)) {
    say(`${color.red('Error:')} ${plain(messageWithPlace(error))}`);
    return error.type === 'usage' || error.type === 'transient' ? 2 : 1;
  }
  say(redact(`Starloom met a fault that it has no message for:\n${error instanceof Error ? error.stack : error}`));
  return 1;
}

// A reader that has seen enough, such as `head`, or a closed terminal is no reason to abandon a run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (!['EPIPE', 'EIO'].includes(errorCode(error) ?? '')) throw error;
  });
}

await program.parseAsync(withDefaultCommand(process.argv.slice(2), commands), { from: 'user' }).catch((error) => {
  process.exitCode = exitCodeOf(error);
});
// A user's code may have left a timer or a socket open.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
);
process.exit();
