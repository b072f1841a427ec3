import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { Duplex } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { StarloomError } from '@starloom/core';

/** The build puts it one folder above this module too. */
const RUNNER = fileURLToPath(new URL('../starloom_runner.py', import.meta.url));

export interface PythonSettings {
  /** The config's folder. */
  readonly project: string;
  readonly memoryBytes: number;
  /** What it writes to its standard error as it ends itself for want of memory. */
  readonly overMemoryMark: string;
}

export function interpreterOf(project: string): string {
  const [named, own] = [process.env.STARLOOM_PYTHON, join(project, '.venv/bin/python')];
  if (named) return named.includes('/') ? resolve(project, named) : named;
  return existsSync(own) ? own : 'python3';
}

/** Messages go both ways as lines of JSON. Those from Python are the child's `message` events. */
export function startPython(settings: PythonSettings) {
  const interpreter = interpreterOf(settings.project);
  // In a group of its own, so that what a script starts ends with it, and a terminal's Ctrl-C reaches only the worker.
  const child: ChildProcess = spawn(interpreter, [RUNNER, JSON.stringify(settings)], {
    cwd: settings.project,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    detached: true,
  });
  const channel = child.stdio[3] instanceof Duplex ? child.stdio[3].on('error', () => {}) : null;
  if (channel)
    createInterface({ input: channel })
      .on('error', () => {})
      .on('line', (line) => {
        try {
          child.emit('message', JSON.parse(line));
        } catch {
          // It was cut off in the middle of a line.
          kill();
        }
      });
  let isKilled = false;

  function kill(): void {
    if (isKilled || child.pid === undefined) return;
    isKilled = true;
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch {
      // It has ended by itself.
    }
  }

  return {
    child,
    kill,
    /** A script has no signal to heed. */
    send: (message: { readonly kind: string }) =>
      message.kind === 'abort' ? kill() : void channel?.write(`${JSON.stringify(message)}\n`),
    startFault: new StarloomError(
      'usage',
      `Python could not be started as ${interpreter}. Install Python 3.9 or later, as with \`apt install python3-venv\` or \`brew install python\`, and then in ${settings.project} run \`python3 -m venv .venv && .venv/bin/pip install pyarrow\`. STARLOOM_PYTHON can name another interpreter.`,
    ),
  };
}
