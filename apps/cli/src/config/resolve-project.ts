import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Config } from '@starloom/core';
import { type ResolvedConfig, type ResolveSettings, resolveConfig } from '@starloom/models';
import { sources, stampOf } from './sources.ts';

/** Resolves the config that was just loaded. What that reads counts among its files, so `dev` watches it. */
export function resolveProject(
  config: Config,
  configFile: string | null,
  settings: Omit<ResolveSettings, 'root' | 'watch'> = {},
): Promise<ResolvedConfig> {
  return resolveConfig(config, {
    ...settings,
    root: configFile === null ? process.cwd() : dirname(realpathSync(configFile)),
    watch: (path, hasChanged) => void sources.stamps.set(path, hasChanged ? 'changed' : stampOf(path)),
  });
}
