import { copyFileSync, existsSync, mkdirSync, renameSync, rmdirSync, unlinkSync } from 'node:fs';
import { copyFile, rmdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { entriesOrNull, hasCode, statOrNull, unlessMissing } from './disk.ts';
import { Pace } from './pace.ts';

const BLOCKING_COPY_BYTES = 1 << 20;
const RENAME_TRIES = 5;

/** A file is null. */
export type Tree = Map<string, Tree | null>;

export function treeOf(keys: readonly string[]): Tree {
  const root: Tree = new Map();
  for (const key of keys) {
    const names = key.split('/');
    const file = names.pop() ?? '';
    let folder = root;
    for (const name of names) {
      const child: Tree = folder.get(name) ?? new Map();
      folder.set(name, child);
      folder = child;
    }
    folder.set(file, null);
  }
  return root;
}

async function copy(from: string, to: string, tree: Tree | null, pace: Pace): Promise<void> {
  if (pace.isDue) await pace.rest();
  if (tree === null) {
    return (statOrNull(from)?.size ?? 0) > BLOCKING_COPY_BYTES ? copyFile(from, to) : copyFileSync(from, to);
  }
  mkdirSync(to);
  for (const [name, child] of tree) await copy(`${from}/${name}`, `${to}/${name}`, child, pace);
}

/** Moves a tree into an empty folder, which may be on another device. */
export async function moveIn(from: string, to: string, tree: Tree, pace: Pace): Promise<void> {
  for (const [name, child] of tree) {
    try {
      renameSync(`${from}/${name}`, `${to}/${name}`);
    } catch (error) {
      if (!hasCode(error, 'EXDEV')) throw error;
      await copy(`${from}/${name}`, `${to}/${name}`, child, pace);
    }
  }
}

/** Makes the folder above `to` if need be: another partition may remove a shared one, when empty, at any moment. */
export function renameInto(from: string, to: string): void {
  for (let tries = 1; ; tries++) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (!hasCode(error, 'ENOENT') || tries === RENAME_TRIES || !existsSync(from)) throw error;
      mkdirSync(dirname(to), { recursive: true });
    }
  }
}

function renamedWhole(from: string, to: string): boolean {
  if (existsSync(to)) return false;
  try {
    renameInto(from, to);
    return true;
  } catch (error) {
    if (hasCode(error, 'ENOTEMPTY', 'EEXIST')) return false;
    throw error;
  }
}

/** Renames each file of a tree over its namesake. A folder that is new goes in one rename. */
export async function merge(from: string, to: string, tree: Tree, pace: Pace): Promise<void> {
  for (const [name, child] of tree) {
    if (pace.isDue) await pace.rest();
    const [source, target] = [`${from}/${name}`, `${to}/${name}`];
    if (child === null) renameInto(source, target);
    else if (!renamedWhole(source, target)) await merge(source, target, child, pace);
  }
}

/** Removes the folders above a key for as long as they are empty. */
export function removeEmptyFolders(root: string, key: string): void {
  try {
    for (let folder = dirname(key); folder !== '.'; folder = dirname(folder)) rmdirSync(`${root}/${folder}`);
  } catch {
    // This one holds something else.
  }
}

export async function removeTree(path: string, pace = new Pace()): Promise<void> {
  if (pace.isDue) await pace.rest();
  const entries = entriesOrNull(path);
  if (entries === null) return void unlessMissing(() => unlinkSync(path));
  for (const entry of entries) {
    if (entry.isDirectory()) await removeTree(`${path}/${entry.name}`, pace);
    else unlessMissing(() => unlinkSync(`${path}/${entry.name}`));
  }
  // Freeing a folder's block can wait for the disk, which must not hold up other steps.
  await rmdir(path).catch((error) => hasCode(error, 'ENOENT', 'ENOTDIR') || Promise.reject(error));
}
