import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { writeSample } from '@starloom/sparkify/sample';
import { type RunningCommand, starloomRun, startStarloom, temporaryFolder } from '../../support/cli.ts';

export interface StackSettings {
  /** The text of a `starloom.config.ts`. Without it the pipeline is Sparkify, on a week of the sample. */
  config?: string;
  /** For the web server alone, such as its tokens. */
  webEnv?: Record<string, string>;
  /** For every command, such as where the catalog is. */
  env?: Record<string, string>;
  /** The lake, if it is not a folder. */
  output?: string;
}

export type Stack = Awaited<ReturnType<typeof startStack>>;

export const SAMPLE = { songs: 30, events: 1200, days: 7, start: '2018-10-28' };

async function stopCommand({ child, done }: RunningCommand): Promise<void> {
  child.kill();
  await done;
}

async function waitUntil(command: RunningCommand, ready: () => Promise<boolean> | boolean): Promise<void> {
  const settled = async () => command.child.exitCode !== null || (await ready());
  await expect.poll(settled, { timeout: 90_000, intervals: [100] }).toBe(true);
  expect(command.child.exitCode, command.output.stderr).toBeNull();
}

/** Starts `starloom web` on a free port. */
export async function startWeb(folder: string, env: Record<string, string> = {}) {
  const web = startStarloom(['web', '--port', '0'], { cwd: folder, env });
  const address = () => /http:\S+(?=\n)/.exec(web.output.stderr)?.[0] ?? '';
  await waitUntil(web, () => address() !== '');
  return { url: address(), pid: web.child.pid, stop: () => stopCommand(web) };
}

/** The real commands in a folder of their own: a worker, the web server and their Temporal. Nothing is built yet. */
export async function startStack({ config, webEnv = {}, env = {}, output }: StackSettings = {}) {
  let removeFolder = () => {};
  const folder = temporaryFolder((cleanUp) => {
    removeFolder = cleanUp;
  });
  const [input, lake] = [join(folder, 'input'), output ?? join(folder, 'lake')];
  mkdirSync(input);
  if (config) writeFileSync(join(folder, 'starloom.config.ts'), config);
  else await writeSample(input, SAMPLE);

  const startWorker = () => startStarloom(['worker', '--input', input, '--output', lake], { cwd: folder, env });
  let worker = startWorker();
  const web = await startWeb(folder, { ...env, ...webEnv }).catch(async (error) => {
    await stopCommand(worker);
    throw error;
  });
  const headers = { authorization: `Bearer ${webEnv.STARLOOM_TOKEN}` };
  const get = async (path: string) => (await fetch(web.url + path, { headers })).json();
  const workerIsPolling = () => waitUntil(worker, async () => (await get('/api/ui/status')).health?.workers > 0);

  const stack = {
    url: web.url,
    folder,
    input,
    lake,
    /** The JSON that a route answers an operator. */
    get,
    /** `starloom run` in another terminal: the stack's worker does the work. */
    run: (...args: string[]) => starloomRun(['run', ...args], { cwd: folder, env }),
    stopWorker: () => stopCommand(worker),
    startWorker() {
      worker = startWorker();
      return workerIsPolling();
    },
    async stop() {
      await Promise.all([web.stop(), stopCommand(worker)]);
      removeFolder();
    },
  };
  await workerIsPolling().catch(async (error) => {
    await stack.stop();
    throw error;
  });
  return stack;
}
