import { realpathSync } from 'node:fs';
import { totalmem } from 'node:os';
import { fileURLToPath } from 'node:url';
import {
  type FunctionHost,
  hasFunction,
  loadPipeline,
  type OptionValue,
  type Pipeline,
  type ProjectCode,
} from '@starloom/core';
import { resolveProject } from './resolve-project.ts';

/** This module is bundled into `dist/chunks`, one folder below those entry points. */
const built = (name: string) => fileURLToPath(new URL(`../${name}.js`, import.meta.url));

/** Node and DuckDB take a fifth of this before a function has begun. */
const LEAST_MEMORY_BYTES = 512 * 2 ** 20;

/** For the config that was loaded last. Null if it has no function, so that a pipeline of SQL pays nothing. */
export async function functionHostOf(
  configFile: string,
  { assets }: Pipeline,
  options: Readonly<Record<string, OptionValue>>,
  answers: ProjectCode['answers'],
  budgetBytes: number | undefined,
): Promise<FunctionHost<Pipeline> | null> {
  const withFunctions = assets.filter(hasFunction);
  if (withFunctions.length === 0) return null;
  // A script's files are its code.
  const inTypeScript = withFunctions.filter((asset) => asset.kind !== 'table' || !asset.script);
  const { describeProject } = await import('./code/describe-project.ts');
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const { project, releasedCodeOf } = describeProject(realpathSync(configFile), inTypeScript);
  return {
    project: { ...project, answers },
    releasedCodeOf,
    async reload(learned) {
      const { loadConfig } = await import('./load-config.ts');
      const config = await loadConfig(configFile, project.files);
      const resolved = await resolveProject(config, configFile, { options, known: answers, learned });
      const host = await functionHostOf(
        configFile,
        loadPipeline(resolved.config, options),
        options,
        resolved.answers,
        budgetBytes,
      );
      return loadPipeline(resolved.config, options, host);
    },
    program: built('function-process'),
    loader: built('load-project'),
    memoryBytes: Math.max(LEAST_MEMORY_BYTES, budgetBytes ?? machineBytes / 2),
  };
}
