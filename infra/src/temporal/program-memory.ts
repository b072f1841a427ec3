// What starting one Temporal program has shown, kept in the cache for every home. Without it a start only takes longer.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SEARCH_ATTRIBUTES } from '@starloom/core';
import { cacheFolder } from '../cache-folder.ts';

/** A folder that changes when the program is replaced, since another may have other flags and another schema. */
export function memoryOf(program: string): string {
  const { ino, size, mtimeMs } = statSync(program);
  const identity = createHash('sha256').update(JSON.stringify([ino, size, mtimeMs, SEARCH_ATTRIBUTES]));
  return join(cacheFolder(), 'temporal-starts', identity.digest('hex').slice(0, 16));
}

export const lacksFlag = (memory: string, flag: string): boolean => existsSync(join(memory, `lacks${flag}`));

export function noteLackOfFlag(memory: string, flag: string): void {
  try {
    mkdirSync(memory, { recursive: true });
    writeFileSync(join(memory, `lacks${flag}`), '');
  } catch {
    // The next start finds out again.
  }
}
