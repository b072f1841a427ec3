import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export { temporaryFolder } from '@starloom/infra/testing';

export const REPOSITORY = fileURLToPath(new URL('../..', import.meta.url));

export interface CommandSettings {
  cwd: string;
  env?: Record<string, string | undefined>;
}

export interface CommandResult {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunningCommand {
  child: ChildProcess;
  /** Fills as the command writes. */
  output: { stdout: string; stderr: string };
  done: Promise<CommandResult>;
}

/** The developer's own settings must not lead a test to their servers. */
export function cleanEnvironment() {
  const foreign = /^(TEMPORAL_|SNOWFLAKE_(?!DISABLE)|STARLOOM_(?!TEMPORAL_SOURCE))/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !foreign.test(name)));
}

/** Starts the real command, as built. */
export function startStarloom(args: string[], { cwd, env }: CommandSettings): RunningCommand {
  const child = spawn(process.execPath, [join(REPOSITORY, 'bin/starloom.js'), ...args], {
    cwd,
    env: { ...cleanEnvironment(), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const done = new Promise<CommandResult>((resolve) => child.on('close', (code) => resolve({ code, ...output })));
  return { child, output, done };
}

export function starloom(args: string[], settings: CommandSettings): Promise<CommandResult> {
  return startStarloom(args, settings).done;
}

/** Runs `run` or `retry` with `--json`. `built` has a line such as `songplays 2018-11 succeeded` for each step, sorted. */
export async function starloomRun(args: string[], settings: CommandSettings) {
  const result = await starloom([...args, '--json'], settings);
  if (!result.stdout) throw new Error(`starloom ${args.join(' ')} exited with ${result.code}:\n${result.stderr}`);
  const run = JSON.parse(result.stdout);
  const built: string[] = run.steps.map((step) => [step.asset, step.partition, step.status].filter(Boolean).join(' '));
  return { ...result, run, built: built.sort() };
}
