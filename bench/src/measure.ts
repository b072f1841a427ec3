import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { watchMemory } from './process-memory.ts';

export const REPOSITORY = fileURLToPath(new URL('../..', import.meta.url));

export interface Timing {
  readonly seconds: number;
  readonly peakBytes: number;
}

/** Times a whole command from its start to its exit, and throws unless it succeeds. */
export async function timeCommand(
  [program, ...args]: readonly [string, ...string[]],
  env: Readonly<Record<string, string>> = {},
): Promise<Timing & { readonly stdout: string }> {
  // Otherwise this command would pay for flushing what the one before it wrote.
  spawnSync('sync');
  const startedMs = performance.now();
  const child = spawn(program, args, {
    cwd: REPOSITORY,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  await once(child, 'spawn');
  const peakBytes = watchMemory(child.pid ?? -1);
  const output = Promise.all([text(child.stdout), text(child.stderr)]);
  const [code, signal] = await once(child, 'exit');
  const timing = { seconds: (performance.now() - startedMs) / 1000, peakBytes: peakBytes() };
  const [stdout, stderr] = await output;
  if (code !== 0)
    throw new Error(`${program} ${args.join(' ')} ended with ${code ?? signal}:\n${(stderr || stdout).slice(-2000)}`);
  return { ...timing, stdout };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}
