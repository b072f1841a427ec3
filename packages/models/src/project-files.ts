import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { decodeText, type ProviderContext, StarloomError } from '@starloom/core';

const statOf = (path: string) => statSync(path, { throwIfNoEntry: false });

/** Links are followed. What starts with a dot is left out, as an editor's lock files do. */
export function filesReader(root: string, watch: ProviderContext['watch']): ProviderContext['readFiles'] {
  return (folder, ending) => {
    const seen = new Set<string>();
    function below(directory: string): string[] {
      const real = realpathSync(directory);
      if (seen.has(real)) return [];
      seen.add(real);
      watch(directory);
      const names = readdirSync(directory).filter((name) => !name.startsWith('.') && name !== 'node_modules');
      return names.sort().flatMap((name) => {
        const path = join(directory, name);
        return statOf(path)?.isDirectory() ? below(path) : name.toLowerCase().endsWith(ending) ? [path] : [];
      });
    }

    const top = resolve(root, folder);
    watch(top);
    if (!statOf(top)?.isDirectory())
      throw new StarloomError('usage', `There is no folder ${top}. Make it, or correct its name in the config.`);
    return below(top).map((file) => {
      watch(file);
      const path = relative(root, file);
      if (!statOf(file)) throw new StarloomError('usage', `${path} is a link to nothing. Mend it, or remove it.`);
      return { path, subfolder: relative(top, dirname(file)), text: decodeText(readFileSync(file), path) };
    });
  };
}
