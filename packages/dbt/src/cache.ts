// Keeps a project's models for as long as nothing that they were rendered from changes.
import { existsSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { digest } from '@starloom/core';
import { globSync } from 'tinyglobby';
import type { DbtModel } from './dbt-model.ts';

/** The build puts the renderer one folder above this module too. */
export const RENDERER = fileURLToPath(new URL('../renderer/render.py', import.meta.url));
const FILE = 'models.json';

export interface Rendered {
  readonly models: DbtModel[];
  readonly stamps: Readonly<Record<string, string>>;
  readonly variables: readonly string[];
  /** Names or globs of the data files that macros read, and of those that are missing. */
  readonly dataFiles: readonly string[];
  /** The snapshots and mapped sources that macros read: each one's asset, by its `unique_id`. */
  readonly fromLake: Readonly<Record<string, string>>;
  /** A macro read rows that depend on the time. */
  readonly readsClock: boolean;
}

/** The same as `stamp_of` in the renderer. */
export function stampOf(path: string): string {
  try {
    const { size, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
    return `${size} ${mtimeNs} ${ctimeNs}`;
  } catch {
    return 'absent';
  }
}

export const filesNamed = (name: string) =>
  /[*?[]/.test(name) ? globSync(name, { absolute: true, dot: true }).sort() : [name];

export const findDataFiles = ({ dataFiles }: Rendered) => dataFiles.flatMap(filesNamed);

/** Only a digest is kept, since variables may hold secrets. */
function keyOf(rendered: Rendered, request: unknown): string {
  const isUsed = (name: string) => name.startsWith('DBT_') || rendered.variables.includes(name);
  const variables = Object.entries(process.env).filter(([name]) => isUsed(name));
  return digest([request, variables.sort(), RENDERER, findDataFiles(rendered).map((path) => [path, stampOf(path)])]);
}

type Kept = Rendered & { readonly key: string };

/** Null if there is none. */
export function readCache(folder: string): Kept | null {
  const path = join(folder, FILE);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : null;
}

/** The stamps include the renderer's own, so what another release has left is never current. */
export function isCurrent(kept: Kept, request: unknown): boolean {
  const isUnchanged = Object.entries(kept.stamps).every(([path, stamp]) => stampOf(path) === stamp);
  return isUnchanged && !kept.readsClock && kept.key === keyOf(kept, request);
}

export function writeCache(folder: string, request: unknown, rendered: Rendered): void {
  const draft = join(folder, `models-${process.pid}.json`);
  writeFileSync(draft, JSON.stringify({ ...rendered, key: keyOf(rendered, request) }));
  renameSync(draft, join(folder, FILE));
}
