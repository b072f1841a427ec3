import { Command, InvalidArgumentError, Option } from 'commander';
import type { WebAddress } from '../command-flags.ts';
import { type CommonFlags, withCommonFlags } from '../flags.ts';

export function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('Give a number from 0 to 65535.');
  return Number(text);
}

export function parseHost(text: string): string {
  if (!/^[\w.:%-]+$/.test(text)) throw new InvalidArgumentError('Give an address or a name, such as 0.0.0.0.');
  return text;
}

export function withWebFlags(command: Command): Command {
  const host = new Option(
    '--host <host>',
    'where the UI listens; beyond this machine it needs STARLOOM_TOKEN or STARLOOM_OIDC_ISSUER',
  );
  const port = new Option('--port <port>', "the UI's port; 0 takes a free one");
  return command
    .addOption(host.env('STARLOOM_HOST').argParser(parseHost).default('127.0.0.1'))
    .addOption(port.env('STARLOOM_PORT').argParser(parsePort).default(3000));
}

export function webCommand(): Command {
  const command = new Command('web').description('serve the web UI and the HTTP API, for workers that run elsewhere');
  return withCommonFlags(withWebFlags(command)).action(async (flags: CommonFlags & WebAddress) =>
    (await import('../web/run-web.ts')).runWeb(flags),
  );
}
