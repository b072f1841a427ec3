import { realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Asset, ProjectCode } from '@starloom/core';
import { createJiti } from 'jiti';
import { placesIn, readSource, sources } from '../sources.ts';
import { type Module, readModule } from './module.ts';
import { digestUsedCode } from './used-code.ts';

/** The config that was just loaded, with a digest of the code that each of these assets' functions uses. */
export function describeProject(configFile: string, assets: readonly Asset[]): ProjectCode {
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

  function open(specifier: string, importer: Module): Module | string | null {
    if (isBuiltin(specifier) || /^(starloom($|\/)|$)/.test(specifier)) return null;
    const url = resolver.esmResolve(specifier, { parentURL: pathToFileURL(importer.path), try: true });
    const found = url?.startsWith('file:') ? fileURLToPath(url) : null;
    if (found === null || !statSync(found, { throwIfNoEntry: false })?.isFile()) return null;
    const path = realpathSync(found);
    return path.includes('/node_modules/') ? null : moduleAt(path);
  }

  const codes = assets.flatMap(({ name }) => {
    const stack = placesIn(sources.declarations.get(name) ?? '').flatMap(({ file, line = 0 }) => {
      const module = file.includes('/node_modules/') ? '' : moduleAt(file);
      return typeof module === 'string' ? [] : [{ module, line }];
    });
    return stack.length > 0 ? [[name, digestUsedCode(stack, open)]] : [];
  });
  return { configFile, files: Object.fromEntries(sources.texts), codes: Object.fromEntries(codes) };
}
