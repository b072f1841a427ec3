import { closeSync, fsync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { hasCode } from './disk.ts';

const sync = promisify(fsync);

export async function forceToDisk(path: string): Promise<void> {
  // Only the wait for the disk is worth a trip to the thread pool.
  const file = openSync(path, 'r');
  await sync(file).finally(() => closeSync(file));
}

/** For each folder, the sync that was asked for last, and whether it has begun. */
const folderSyncs = new Map<string, { readonly done: Promise<void>; hasBegun: boolean }>();

/**
 * Callers share a sync that has yet to begin, so a batch's files cost their folder a few. Some network file systems
 * cannot sync a folder, and another writer may have removed one that it found empty.
 */
export function forceFolderToDisk(path: string): Promise<void> {
  const last = folderSyncs.get(path);
  if (last && !last.hasBegun) return last.done;
  const done = Promise.allSettled([last?.done])
    .then(() => {
      next.hasBegun = true;
      return forceToDisk(path);
    })
    .catch((error) => (hasCode(error, 'EINVAL', 'ENOTSUP', 'ENOENT') ? undefined : Promise.reject(error)))
    .finally(() => folderSyncs.get(path) === next && folderSyncs.delete(path));
  const next: { readonly done: Promise<void>; hasBegun: boolean } = { done, hasBegun: false };
  folderSyncs.set(path, next);
  return done;
}

/** A new folder survives a loss of power only once the folder above it is on disk. */
export async function makeFolder(path: string): Promise<void> {
  const first = mkdirSync(path, { recursive: true });
  if (first === undefined) return;
  const above: string[] = [];
  for (let made = path; made.length >= first.length; made = dirname(made)) above.push(dirname(made));
  await Promise.all(above.map(forceFolderToDisk));
}
