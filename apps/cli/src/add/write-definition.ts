// Puts a new module into a project, and lists its table in the config.
import { isUtf8 } from 'node:buffer';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { loadPipeline, messageOf, StarloomError } from '@starloom/core';
import { isDbtProject } from '../config/dbt-project.ts';
import { loadConfig } from '../config/load-config.ts';
import { resolveProject } from '../config/resolve-project.ts';
import type { Settings } from '../settings.ts';
import type { Definition } from './definition-text.ts';

const ASSET_LIST = /^[^/\n]*\bassets:\s*\[/gm;
const IMPORTS = /^import\b[^'"]*['"][^'"\n]+['"];?[ \t]*\r?\n/gm;

export interface Place {
  /** The table's. */
  readonly name: string;
  readonly configFile: string;
  readonly file: string;
  /** How the config imports it. */
  readonly specifier: string;
}

/** Where the module for a table of this name goes. It fails if anything would be overwritten. */
export function placeFor({ configFile, pipeline }: Settings, name: string): Place {
  if (configFile === null || isDbtProject(configFile))
    throw new StarloomError(
      'usage',
      'There is no starloom.config.ts here. Write a project with `starloom init .` first.',
    );
  if (!/^[a-z][a-z\d_]{0,90}$/.test(name))
    throw new StarloomError(
      'usage',
      `"${name}" cannot be a name. Give --name a lower-case letter, then letters, digits and _.`,
    );
  const specifier = `./assets/${name.replaceAll('_', '-')}.ts`;
  const file = join(dirname(configFile), specifier);
  const taken = pipeline.assets.find((asset) => [name, `raw_${name}`].includes(asset.name.toLowerCase()));
  if (taken || existsSync(file)) {
    const fault = taken ? `The pipeline already has ${taken.name}` : `${file} exists`;
    throw new StarloomError('usage', `${fault}, so nothing was written. Choose another name, as in --name my_${name}.`);
  }
  return { name, configFile, file, specifier };
}

/** Null unless the config has one plain list of assets, and does not use the name already. */
function withAsset(config: string, { specifier }: Place, exportName: string): string | null {
  const [list, another] = config.matchAll(ASSET_LIST);
  const lastImport = [...config.matchAll(IMPORTS)].at(-1);
  const isTaken = new RegExp(String.raw`(import\b[^'"]*|(const|let|function)\s+)\b${exportName}\b`).test(config);
  if (!list || another || !lastImport || lastImport.index > list.index || isTaken) return null;
  const [afterImports, inList] = [lastImport.index + lastImport[0].length, list.index + list[0].length];
  const rest = config.slice(inList);
  const gap = /^\s*/.exec(rest)?.[0] ?? '';
  const item = gap.includes('\n') ? `${gap}${exportName},` : `${exportName}${/^\s*\]/.test(rest) ? '' : ', '}`;
  const line = `import { ${exportName} } from '${specifier}';${config.includes('\r\n') ? '\r\n' : '\n'}`;
  return config.slice(0, afterImports) + line + config.slice(afterImports, inList) + item + rest;
}

/** Returns whether the config now lists the table. If the pipeline would no longer load, nothing is left changed. */
export async function writeDefinition(place: Place, { text, exportName }: Definition): Promise<boolean> {
  const { name, configFile, file } = place;
  const before = readFileSync(configFile);
  const after = isUtf8(before) ? withAsset(before.toString(), place, exportName) : null;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { flag: 'wx' });
  if (after === null) return false;
  try {
    writeFileSync(configFile, after);
    const resolved = await resolveProject(await loadConfig(configFile), configFile);
    const isListed = loadPipeline(resolved.config).assets.some((asset) => asset.name === name);
    // The list may have been another one, such as a schedule's.
    if (!isListed) writeFileSync(configFile, before);
    return isListed;
  } catch (error) {
    writeFileSync(configFile, before);
    rmSync(file);
    throw new StarloomError(
      'usage',
      `Nothing was written, since this definition does not load (${messageOf(error)}). Mend it by hand:\n\n${text}`,
    );
  }
}
