// A server is slow to say that its first start is complete, but can be used at once on a database that has been through
// one. So the first such database is kept in the cache, before anything has been run on it, and a new home begins with a copy.
import { copyFileSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { ServerRecord } from './server-record.ts';

/** Older servers look for peers among those that their database has heard from in the last 20 seconds. */
const LEAST_AGE_MS = 30_000;
const SUFFIXES = ['', '-wal'];

const blankIn = (memory: string) => join(memory, 'blank');

/** False if the cache has none that can be used, which may leave part of one behind. */
export function copyBlankDatabase(memory: string, file: string): boolean {
  try {
    const folder = blankIn(memory);
    if (Date.now() - statSync(folder).mtimeMs < LEAST_AGE_MS) return false;
    for (const suffix of SUFFIXES) copyFileSync(join(folder, basename(file) + suffix), file + suffix);
    return true;
  } catch {
    return false;
  }
}

/** Call it before anyone uses the server. The cache is only a short cut, so a fault is ignored. */
export function keepBlankDatabase(memory: string, file: string, { pid }: ServerRecord): void {
  let draft: string | undefined;
  try {
    const folder = blankIn(memory);
    if (statSync(folder, { throwIfNoEntry: false })) return;
    mkdirSync(memory, { recursive: true });
    draft = mkdtempSync(`${folder}-`);
    // Paused, it leaves its files as a hard stop would.
    process.kill(-pid, 'SIGSTOP');
    try {
      for (const suffix of SUFFIXES) copyFileSync(file + suffix, join(draft, basename(file) + suffix));
    } finally {
      process.kill(-pid, 'SIGCONT');
    }
    renameSync(draft, folder);
  } catch {
    if (draft) rmSync(draft, { recursive: true, force: true });
  }
}

export function dropBlankDatabase(memory: string): void {
  try {
    rmSync(blankIn(memory), { recursive: true, force: true });
  } catch {
    // The next new home then loses one attempt to it, as this one has.
  }
}
