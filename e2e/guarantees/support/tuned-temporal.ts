import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { SEARCH_ATTRIBUTES } from '@starloom/core';
import { findTemporal, freePort } from '@starloom/infra';
import { until } from './commands.ts';

/** Makes a run continue as new once its history has this many events. */
export const historyLimit = (events: number) => `limit.historyCount.suggestContinueAsNew=${events}`;

/** A frozen worker's open polls swallow tasks until they expire, by default after a minute. */
export const SHORT_POLLS = 'matching.longPollExpirationInterval="3s"';

/** A real server with some of its limits lowered, so that a small test meets them. */
export async function startTunedTemporal(...settings: string[]) {
  const address = `127.0.0.1:${await freePort()}`;
  settings.push('history.transferProcessorMaxPollRPS=2000', 'system.enableActivityEagerExecution=true');
  const flags = ['--headless', '--ip', '127.0.0.1', '--port', address.replace(/.*:/, '')];
  // As the home's own server has them.
  for (const attribute of [`${SEARCH_ATTRIBUTES.assets}=KeywordList`, `${SEARCH_ATTRIBUTES.trigger}=Keyword`])
    flags.push('--search-attribute', attribute);
  const server = spawn(
    await findTemporal(console.error),
    ['server', 'start-dev', ...flags, ...settings.flatMap((setting) => ['--dynamic-config-value', setting])],
    { stdio: ['ignore', 'pipe', 'ignore'] },
  );
  const ended = once(server, 'exit');
  let output = '';
  server.stdout.on('data', (text) => {
    output += text;
  });
  await until('Temporal is up', () => output.includes('Server:') || server.exitCode !== null);
  return {
    address,
    async stop(): Promise<void> {
      server.kill('SIGKILL');
      await ended;
    },
  };
}
