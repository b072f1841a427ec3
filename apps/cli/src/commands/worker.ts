import { Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_WORKER_PORT, type WorkerFlags } from '../command-flags.ts';
import { withCommonFlags } from '../flags.ts';
import { parseHost, parsePort } from './web.ts';

const NOTES = `
It logs JSON lines on stdout, and serves /healthz, /readyz and /metrics.
Workers on several machines share TEMPORAL_ADDRESS, STARLOOM_CATALOG=postgres://… and the output.`;

function parseSeconds(text: string): number {
  if (!/^\d{1,6}$/.test(text)) throw new InvalidArgumentError('Give a whole number of seconds.');
  return Number(text);
}

export function workerCommand(): Command {
  const command = new Command('worker')
    .description('build the steps of runs, until it is stopped')
    .addOption(
      new Option('--queue <name>', 'run only the steps of the assets that have this queue').env('STARLOOM_QUEUE'),
    )
    .addOption(
      new Option('--host <address>', 'where health and metrics listen')
        .env('STARLOOM_WORKER_HOST')
        .argParser(parseHost)
        .default('127.0.0.1'),
    )
    .addOption(
      new Option('--port <port>', `their port (default: ${DEFAULT_WORKER_PORT}, or a free one if that is taken)`)
        .env('STARLOOM_WORKER_PORT')
        .argParser(parsePort),
    )
    .addOption(
      new Option('--drain-seconds <seconds>', 'how long running steps may go on after SIGTERM')
        .env('STARLOOM_DRAIN_SECONDS')
        .argParser(parseSeconds)
        .default(25),
    )
    .addHelpText('after', NOTES);
  return withCommonFlags(command).action(async (flags: WorkerFlags) =>
    (await import('../services/serve-worker.ts')).serveWorker(flags),
  );
}
