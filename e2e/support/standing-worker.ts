import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openCatalog } from '@starloom/catalog';
import { acquireTemporal } from '@starloom/infra';
import { vi } from 'vitest';
import { REPOSITORY, type RunningCommand, starloom, startStarloom } from './cli.ts';

export const eventually = <Value>(check: () => Value | Promise<Value>) =>
  vi.waitFor(check, { timeout: 60_000, interval: 50 });

/** The starter project in `folder`, with a real Temporal server and a worker that can be restarted on another config. */
export async function starterProject(folder: string, variables: Record<string, string> = {}) {
  cpSync(join(REPOSITORY, 'examples/starter'), folder, { recursive: true });
  const temporal = await acquireTemporal(join(folder, 'server'), { notify() {} });
  const catalog = await openCatalog(join(folder, '.starloom/catalog.sqlite'));
  const settings = {
    cwd: folder,
    env: { STARLOOM_HEARTBEAT_SECONDS: '0.5', ...variables, TEMPORAL_ADDRESS: temporal.address },
  };
  let worker: RunningCommand | null = null;

  async function stopWorker() {
    worker?.child.kill('SIGTERM');
    const ended = await worker?.done;
    worker = null;
    return ended;
  }

  return {
    catalog,
    settings,
    stopWorker,
    starloom: (...args: string[]) => starloom(args, settings),
    async startWorker(config: string) {
      await stopWorker();
      writeFileSync(join(folder, 'starloom.config.ts'), config);
      const started = startStarloom(['worker'], settings);
      worker = started;
      await eventually(async () => {
        if (started.child.exitCode !== null) return;
        if ((await catalog.deployment.workers()).length === 0) throw new Error('The worker has not started.');
      });
      if (started.child.exitCode !== null) throw new Error((await started.done).stderr);
    },
    async stop() {
      worker?.child.kill('SIGKILL');
      await worker?.done;
      await Promise.all([catalog.close(), temporal.release()]);
    },
  };
}

export type StarterProject = Awaited<ReturnType<typeof starterProject>>;
