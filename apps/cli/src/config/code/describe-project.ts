import { realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type Asset, type FunctionHost, getOrCreate, remembered } from '@starloom/core';
import { createJiti } from 'jiti';
import { releasedDigest } from '../../upgrade/code-digest.ts';
import { placesIn, readSource, sources } from '../sources.ts';
import type { Frame } from './declaration.ts';
import { isStarloom } from './effects.ts';
import { type Module, readModule } from './module.ts';
import { codeDigester } from './used-code.ts';

const isInPackage = (path: string) => path.includes('/node_modules/');

/** The config that was just loaded, with a digest of the code that each of these assets' functions uses. */
export function describeProject(
  configFile: string,
  assets: readonly Asset[],
): Pick<FunctionHost, 'project' | 'releasedCodeOf'> {
  const resolver = createJiti(configFile);
  const modules = new Map<string, Module | string>();

  function moduleAt(path: string): Module | string {
    const known = modules.get(path);
    if (known !== undefined) return known;
    const text = (sources.texts.get(path) ?? readSource(path)).replaceAll('\r\n', '\n');
    try {
      modules.set(path, path.endsWith('.json') ? text : readModule(path, text));
    } catch {
      modules.set(path, text);
    }
    return moduleAt(path);
  }

  function find(specifier: string, importer: Module): Module | string | null {
    if (isBuiltin(specifier) || isStarloom(specifier) || specifier === '') return null;
    const url = resolver.esmResolve(specifier, { parentURL: pathToFileURL(importer.path), try: true });
    const found = url?.startsWith('file:') ? fileURLToPath(url) : null;
    if (found === null || !statSync(found, { throwIfNoEntry: false })?.isFile()) return null;
    const path = realpathSync(found);
    return isInPackage(path) ? null : moduleAt(path);
  }

  const opened = new Map<string, ReturnType<typeof find>>();
  function open(specifier: string, importer: Module): Module | string | null {
    return getOrCreate(opened, `${dirname(importer.path)}\0${specifier}`, () => find(specifier, importer));
  }

  const stacks = new Map(
    assets.map((asset) => {
      // A copy of an asset may have been given another function.
      const trace = sources.declared.has(asset) ? sources.declarations.get(asset.name) : undefined;
      const frames = placesIn(trace ?? '').flatMap(({ file, line = 0 }) => {
        const module = isInPackage(file) ? '' : moduleAt(file);
        return typeof module === 'string' ? [] : [{ module, line }];
      });
      return [asset.name, frames];
    }),
  );
  const loaded = [...sources.texts.keys()].filter((path) => !isInPackage(path)).map(moduleAt);
  const config = moduleAt(configFile);
  const digestOf = codeDigester(typeof config === 'string' ? readModule(configFile, '') : config, loaded, open);
  const codes = Object.fromEntries([...stacks].map(([name, stack]) => [name, digestOf(stack)]));
  const released = remembered((stack: readonly Frame[]) => releasedDigest(stack, open));
  return {
    project: { configFile, files: Object.fromEntries(sources.texts), codes },
    releasedCodeOf: ({ name }) => released(stacks.get(name) ?? []),
  };
}
