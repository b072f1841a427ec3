import { realpathSync } from 'node:fs';
import { totalmem } from 'node:os';
import { fileURLToPath } from 'node:url';
import { type FunctionHost, hasFunction, type Pipeline, type ProjectCode } from '@starloom/core';

/** This module is bundled into `dist/chunks`, one folder below those entry points. */
const built = (name: string) => fileURLToPath(new URL(`../${name}.js`, import.meta.url));

/** Node and DuckDB take a fifth of this before a function has begun. */
const LEAST_MEMORY_BYTES = 512 * 2 ** 20;

/** For the config that was loaded last. Null if it has no function, so that a pipeline of SQL pays nothing. */
export async function functionHostOf(
  configFile: string,
  { assets }: Pipeline,
  answers: ProjectCode['answers'],
  budgetBytes: number | undefined,
): Promise<FunctionHost | null> {
  const withFunctions = assets.filter(hasFunction);
  if (withFunctions.length === 0) return null;
  const { describeProject } = await import('./code/describe-project.ts');
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const { project, releasedCodeOf } = describeProject(realpathSync(configFile), withFunctions);
  return {
    project: { ...project, answers },
    releasedCodeOf,
    program: built('function-process'),
    loader: built('load-project'),
    memoryBytes: Math.max(LEAST_MEMORY_BYTES, budgetBytes ?? machineBytes / 2),
  };
}
