import { realpathSync, statSync } from 'node:fs';
import { type Config, StarloomError } from '@starloom/core';
import { dbtProjectConfig, isDbtProject } from './dbt-project.ts';
import { locateMistake } from './locate-mistake.ts';

function isConfig(value: unknown): value is Config {
  return typeof value === 'object' && value !== null && 'assets' in value && Array.isArray(value.assets);
}

/** Loads a config as it is now, with no build step. A mistake is a usage error with its file and line. */
export async function loadConfig(path: string, texts?: Readonly<Record<string, string>>): Promise<Config> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new StarloomError('usage', `There is no config file at ${path}. \`starloom init DIR\` writes one.`);
  }
  const file = realpathSync(path);
  if (isDbtProject(path)) return dbtProjectConfig(file);
  const config = await (await import('./import-source.ts')).importSource(file, texts);
  if (isConfig(config)) return config;
  throw locateMistake(new Error('A config must end with: export default defineConfig({ assets: […] })'), file);
}
