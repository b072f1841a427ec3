import { stripVTControlCharacters } from 'node:util';
import type { PartitionState, RunStatus, StepStatus } from '@starloom/core';
import { redact } from '@starloom/engine';
import picocolors from 'picocolors';

const wantsColor = !process.env.NO_COLOR && process.env.TERM !== 'dumb';
export const color = picocolors.createColors(wantsColor && Boolean(process.stdout.isTTY && process.stderr.isTTY));

/** Progress and messages go to stderr, which leaves stdout to the result. */
export function say(message: string): void {
  process.stderr.write(`${message}\n`);
}

export function warn(message: string): void {
  say(`${color.yellow('Warning:')} ${plain(redact(message))}`);
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Text from files and their names must not be able to move the cursor or ring the bell. */
export function plain(text: string): string {
  return stripVTControlCharacters(text).replace(/(?!\n)\p{Cc}/gu, ' ');
}

const STATE_COLORS: Readonly<Record<PartitionState | RunStatus | StepStatus, (text: string) => string>> = {
  fresh: color.green,
  succeeded: color.green,
  stale: color.yellow,
  blocked: color.yellow,
  paused: color.yellow,
  interrupted: color.yellow,
  failed: color.red,
  running: color.cyan,
  queued: color.dim,
  missing: color.dim,
  cancelled: color.dim,
  skipped: color.dim,
};

export function inStateColor(state: keyof typeof STATE_COLORS, text: string = state): string {
  return STATE_COLORS[state](text);
}
