import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { decodeText, messageOf, StarloomError } from '@starloom/core';
import * as z from 'zod';

const SCRIPTS = { start: 'starloom', test: 'starloom test' };
/** What `npm init` writes for a project that has no tests. */
const PLACEHOLDER_SCRIPT = /no test specified/;

const names = z.record(z.string(), z.string()).optional();
const packageSchema = z.looseObject({ scripts: names, dependencies: names, devDependencies: names });
type Package = z.infer<typeof packageSchema>;

function readPackage(folder: string): Package | null {
  const file = join(folder, 'package.json');
  if (!existsSync(file)) return null;
  const text = decodeText(readFileSync(file), file);
  try {
    const parsed = JSON.parse(text);
    // Spread first, to keep the owner's order of fields.
    return { ...parsed, ...packageSchema.parse(parsed) };
  } catch (error) {
    throw new StarloomError('usage', `${file} is not valid (${messageOf(error)}). Mend it, then try again.`);
  }
}

const starloomIn = (found: Package | null) => found?.dependencies?.starloom ?? found?.devDependencies?.starloom;

/** The nearest folder at or above this one whose package.json asks for Starloom. */
function installerAt(folder: string): { folder: string; spec: string } | null {
  const spec = starloomIn(readPackage(folder));
  if (spec !== undefined) return { folder, spec };
  return dirname(folder) === folder ? null : installerAt(dirname(folder));
}

/** Starloom is on no registry, where its name could be anyone's: a project gets it from where this copy came from. */
function originOf(packageRoot: string): string {
  const isInstalled = basename(dirname(packageRoot)) === 'node_modules';
  // pnpm keeps a package several folders further down, or in a store outside the project.
  const installer = isInstalled ? (installerAt(dirname(packageRoot)) ?? installerAt(process.cwd())) : null;
  if (installer === null) return `file:${packageRoot}`;
  const path = /^(?:file:|(?=\.{0,2}\/))(.*)$/.exec(installer.spec)?.[1];
  return path === undefined ? installer.spec : `file:${resolve(installer.folder, path)}`;
}

/** A new package.json, or the folder's own with only what it lacks. */
export function packageText(folder: string, packageRoot: string): string {
  const name = basename(folder)
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .replace(/^-|-$/g, '');
  const own: Package = readPackage(folder) ?? { name: name || 'pipeline', private: true, type: 'module' };
  const ownScripts = Object.entries(own.scripts ?? {}).filter(([, script]) => !PLACEHOLDER_SCRIPT.test(script));
  const scripts = { ...SCRIPTS, ...Object.fromEntries(ownScripts) };
  const added = starloomIn(own) ? {} : { dependencies: { ...own.dependencies, starloom: originOf(packageRoot) } };
  return `${JSON.stringify({ ...own, scripts, ...added }, null, 2)}\n`;
}
