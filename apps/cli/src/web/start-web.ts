import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { StarloomError } from '@starloom/core';
import type { WebServer } from '@starloom/web/server';
import type { WebAddress } from '../command-flags.ts';
import type { WebSettings } from './serve-web.ts';

export interface WebOrder {
  readonly settings: WebSettings;
  readonly address: WebAddress;
}

export type WebReport = { readonly url: string } | { readonly error: string };

/** This module is bundled into `dist/chunks`, one folder below that entry point. */
const ENTRY_POINT = fileURLToPath(new URL('../web-server.js', import.meta.url));

/** Serves the UI from a process of its own, so that a busy worker never stalls a page, nor a heavy query a run. */
export async function startWeb(
  { home, catalogLocation, configFile, store }: WebSettings,
  { host, port }: WebAddress,
): Promise<WebServer> {
  const child = fork(ENTRY_POINT, { execArgv: [], stdio: ['ignore', 2, 2, 'ipc'] });
  const exited = once(child, 'exit');
  // A message rather than arguments, which every user of the machine can read: the catalog's URL may hold a password.
  child.send({ settings: { home, catalogLocation, configFile, store }, address: { host, port } } satisfies WebOrder);
  const report = await new Promise<WebReport>((resolve) => {
    child.once('message', (message: WebReport) => resolve(message));
    child.once('exit', () => resolve({ error: 'The web server stopped as it was starting.' }));
  });

  async function stop(): Promise<void> {
    if (child.connected) child.disconnect();
    await exited;
  }

  if ('url' in report) return { url: report.url, stop };
  await stop();
  throw new StarloomError('usage', report.error);
}
