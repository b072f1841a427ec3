import { dirname } from 'node:path';
import type { Pipeline } from '@starloom/core';

/** The config's folder, or the working one for a pipeline that no config declares. */
export function projectFolder({ host }: Pipeline): string {
  return host ? dirname(host.project.configFile) : process.cwd();
}
