// Reads `.env`, or `.env.NAME`, into this process's environment, which the processes that it starts inherit.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { messageOf, StarloomError } from '@starloom/core';
import { HIDDEN_VARIABLES } from '@starloom/engine';
import { Command } from 'commander';
import { type CommonFlags, DEFAULT_HOME, withCommonFlags } from './flags.ts';

/** Settings that messages and pages name by design. Those among them that hold a secret say so in their names. */
const SETTING = /^(STARLOOM_(?!CATALOG$)|TEMPORAL_|AWS_(DEFAULT_)?REGION$)/;

function readText(file: string): string {
  try {
    return new TextDecoder().decode(readFileSync(file));
  } catch (error) {
    throw new StarloomError('usage', `${file} cannot be read (${messageOf(error)}).`);
  }
}

function readVariables(file: string): [string, string][] {
  const text = readText(file);
  return Object.entries(parseEnv(text)).flatMap(([key, value = '']) => {
    // Node 20 makes an indented comment, or any line with no "=", part of the next name.
    const name = key
      .replace(/^\s*#.*$/gm, '')
      .trim()
      .replace(/^export /, '');
    if (name === '') return [];
    if (/^[\w.-]+$/.test(name)) return [[name, value]];
    // The line is not quoted, since it may be part of a secret.
    const line = text.slice(0, text.indexOf(name.split('\n')[0] ?? '')).split('\n').length;
    throw new StarloomError(
      'usage',
      `${file}:${line}: Write each line as NAME=VALUE, in UTF-8, and put a value of several lines in quotes.`,
    );
  });
}

/** The file gives the other flags their defaults, so these two are read ahead of them. */
function flagsAhead(command: Command, args: readonly string[]): Pick<CommonFlags, 'config' | 'env'> {
  // What follows the first word of `starloom temporal` is for the Temporal CLI, which has an --env of its own.
  const reader = withCommonFlags(new Command().copyInheritedSettings(command));
  reader.passThroughOptions(command.name() === 'temporal').parseOptions([...args]);
  return reader.opts();
}

/** A variable that is already set keeps its value. */
export function loadEnvironment(command: Command, args: readonly string[]): void {
  const { config = process.env.STARLOOM_CONFIG, env } = flagsAhead(command, args);
  const folder = config ? dirname(resolve(config)) : process.cwd();
  const file = join(folder, env === undefined ? '.env' : `.env.${env}`);
  const stats = statSync(file, { throwIfNoEntry: false });
  // A folder called .env is usually Python's.
  if (!stats || stats.isDirectory()) {
    if (env === undefined) return;
    throw new StarloomError('usage', `There is no file ${file}. Write it, or give another name to --env.`);
  }

  const variables = readVariables(file);
  for (const [name, value] of variables) process.env[name] ??= value;
  const hidden = variables.filter(([name, value]) => !SETTING.test(name) && !existsSync(resolve(folder, value)));
  process.env[HIDDEN_VARIABLES] = [process.env[HIDDEN_VARIABLES] ?? [], hidden.map(([name]) => name)].flat().join();
  // In a shared home, a run would go to the worker of another environment, and be built with that one's secrets.
  if (env !== undefined) process.env.STARLOOM_HOME ??= join(DEFAULT_HOME, 'env', env);
}
