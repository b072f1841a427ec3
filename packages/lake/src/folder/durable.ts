import { mkdirSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { hasCode } from './disk.ts';

export async function forceToDisk(path: string): Promise<void> {
  const file = await open(path, 'r');
  await file.sync().finally(() => file.close());
}

/** Some network file systems cannot sync a folder, and another writer may have removed one that it found empty. */
export function forceFolderToDisk(path: string): Promise<void> {
  return forceToDisk(path).catch((error) =>
    hasCode(error, 'EINVAL', 'ENOTSUP', 'ENOENT') ? undefined : Promise.reject(error),
  );
}

/** A new folder survives a loss of power only once the folder above it is on disk. */
export async function makeFolder(path: string): Promise<void> {
  const first = mkdirSync(path, { recursive: true });
  if (first === undefined) return;
  for (let made = path; made.length >= first.length; made = dirname(made)) await forceFolderToDisk(dirname(made));
}
