import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { REPOSITORY, type Timing } from '../measure.ts';
import { watchMemory } from '../process-memory.ts';

export interface StandingWorker {
  /** Times a command that hands its run to this worker. The memory of the worker and its Temporal counts too. */
  serve(command: () => Promise<Timing>): Promise<Timing>;
  stop(): Promise<void>;
}

/** Resolves once `starloom worker` is polling. */
export async function startWorker(args: readonly string[], env: Record<string, string>): Promise<StandingWorker> {
  const child = spawn(process.execPath, ['bin/starloom.js', 'worker', ...args], {
    cwd: REPOSITORY,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const exited = once(child, 'exit');
  let log = '';
  await new Promise<void>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        log += chunk;
        if (log.includes('Worker started')) resolve();
      });
    }
    exited.then(() => reject(new Error(`The worker did not start:\n${log}`)), reject);
  });
  return {
    async serve(command) {
      const [peakBytes, logged] = [watchMemory(child.pid ?? -1), log.length];
      const [timed] = await Promise.allSettled([command()]);
      const workerBytes = peakBytes();
      if (timed.status === 'rejected') throw timed.reason;
      if (!log.includes('Step started', logged)) throw new Error('The command did not hand its run to the worker.');
      return { seconds: timed.value.seconds, peakBytes: timed.value.peakBytes + workerBytes };
    },
    async stop() {
      child.kill('SIGTERM');
      await exited;
    },
  };
}
