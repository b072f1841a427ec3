// Puts a source's module and its model into a project, and lists them in the config.
import { isUtf8 } from 'node:buffer';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describeAssets, loadPipeline, messageOf, StarloomError } from '@starloom/core';
import { isDbtProject } from '../config/dbt-project.ts';
import { loadConfig } from '../config/load-config.ts';
import { resolveProject } from '../config/resolve-project.ts';
import { sources } from '../config/sources.ts';
import type { Settings } from '../settings.ts';
import type { Definition } from './definition-text.ts';

const ASSET_LIST = /^[^/\n]*\bassets:\s*\[/gm;
const MODELS_CALL = /^(?!\s*(?:\/[/*]|\*)).*?\bmodels\(\s*(['"])([^'"\n]+)\1\s*\)/m;
const IMPORTS = /^import\b[^'"]*['"][^'"\n]+['"];?[ \t]*\r?\n/gm;

export interface Place {
  /** The table's. */
  readonly name: string;
  readonly configFile: string;
  readonly file: string;
  /** How the config imports it. */
  readonly specifier: string;
  readonly modelFile: string;
  /** The folder of models, if the config has yet to list it. */
  readonly newFolder: string | null;
}

/** The project's own folder of models, or else one to start. A `models` that it does not read may be dbt's. */
function modelsFolder(root: string): { folder: string; isNew: boolean } {
  const [, , folder] = [...sources.texts.values()].flatMap((text) => MODELS_CALL.exec(text) ?? []);
  return { folder: folder ?? (existsSync(join(root, 'models')) ? 'tables' : 'models'), isNew: folder === undefined };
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
  const { folder, isNew } = modelsFolder(dirname(configFile));
  const modelFile = resolve(dirname(configFile), folder, `${name}.sql`);
  const taken = describeAssets(pipeline).find((asset) => [name, `raw_${name}`].includes(asset.name.toLowerCase()));
  const existing = [file, modelFile].find(existsSync);
  if (taken || existing) {
    const fault = taken ? `The pipeline already has ${taken.name}` : `${existing} exists`;
    throw new StarloomError('usage', `${fault}, so nothing was written. Choose another name, as in --name my_${name}.`);
  }
  return { name, configFile, file, specifier, modelFile, newFolder: isNew ? folder : null };
}

/** Null unless the config has one plain list of assets, and does not use the name already. */
function withAsset(config: string, { specifier, newFolder }: Place, exportName: string): string | null {
  const [list, another] = config.matchAll(ASSET_LIST);
  const lastImport = [...config.matchAll(IMPORTS)].at(-1);
  const addsModels = newFolder !== null && !MODELS_CALL.test(config);
  const declares = (name: string) =>
    new RegExp(String.raw`(import\b[^'"]*|(const|let|function)\s+)\b${name}\b`).test(config);
  const isTaken = declares(exportName) || (addsModels && declares('models'));
  if (!list || another || !lastImport || lastImport.index > list.index || isTaken) return null;
  const [afterImports, inList] = [lastImport.index + lastImport[0].length, list.index + list[0].length];
  const rest = config.slice(inList);
  const gap = /^\s*/.exec(rest)?.[0] ?? '';
  const items = addsModels ? `${exportName}, models('${newFolder}')` : exportName;
  const item = gap.includes('\n') ? `${gap}${items},` : `${items}${/^\s*\]/.test(rest) ? '' : ', '}`;
  const imports = [
    ...(addsModels ? ["import { models } from 'starloom';"] : []),
    `import { ${exportName} } from '${specifier}';`,
  ];
  const lines = imports.map((line) => line + (config.includes('\r\n') ? '\r\n' : '\n')).join('');
  return config.slice(0, afterImports) + lines + config.slice(afterImports, inList) + item + rest;
}

/** What is left to do where the config could not be changed. */
export function listingSteps({ specifier, newFolder }: Place, { exportName }: Definition): string {
  const models = newFolder === null ? '' : `, with models('${newFolder}')`;
  return `import { ${exportName} } from '${specifier}' and add it to \`assets\`${models}.`;
}

/** Returns whether the config now lists the table. If the pipeline would no longer load, nothing is left changed. */
export async function writeDefinition(place: Place, { text, exportName, model }: Definition): Promise<boolean> {
  const { name, configFile, file, modelFile } = place;
  const before = readFileSync(configFile);
  const after = isUtf8(before) ? withAsset(before.toString(), place, exportName) : null;
  for (const [path, content] of Object.entries({ [file]: text, [modelFile]: model })) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { flag: 'wx' });
  }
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
    for (const path of [file, modelFile]) rmSync(path);
    throw new StarloomError(
      'usage',
      `Nothing was written, since this definition does not load (${messageOf(error)}). Mend it by hand:\n\n${text}`,
    );
  }
}
