// What the process of a function loads its pipeline with.
import { readFileSync } from 'node:fs';
import {
  decodeText,
  loadPipeline,
  type OptionValue,
  type Pipeline,
  type ProjectCode,
  StarloomError,
} from '@starloom/core';
import { loadConfig } from './load-config.ts';
import { resolveProject } from './resolve-project.ts';
import { sources } from './sources.ts';

/** From the texts that the worker loaded, so that its steps run the code that their fingerprints name. */
export async function loadProject(
  { configFile, files, answers }: ProjectCode,
  options: Record<string, OptionValue>,
): Promise<Pipeline> {
  const config = await loadConfig(configFile, files);
  // Node reads JavaScript and JSON from the disk by itself.
  const isReadAnew = (path: string) => !sources.texts.has(path) && !/\.[cm]?tsx?$/.test(path);
  const changed = Object.keys(files).find(
    (path) => isReadAnew(path) && decodeText(readFileSync(path), path) !== files[path],
  );
  if (changed)
    throw new StarloomError('transient', `${changed} has changed since the worker started. Restart the worker.`);
  return loadPipeline((await resolveProject(config, configFile, { options, known: answers })).config, options);
}
