import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { copyBlankDatabase } from './blank-database.ts';

export const databaseFile = (folder: string): string => join(folder, 'state.db');
/** Absent until the database has been through a whole first start, which the server cannot resume. */
export const initializedFile = (folder: string): string => join(folder, 'initialized');

/** `kept`: the home's own. `copied`: a blank one from the cache. `none`: the server has to make one. */
type DatabaseOrigin = 'kept' | 'copied' | 'none';

export function prepareDatabase(folder: string, memory: string, mayCopy: boolean): DatabaseOrigin {
  if (existsSync(initializedFile(folder))) return 'kept';
  const clear = () => {
    for (const suffix of ['', '-wal', '-shm', '-journal']) rmSync(databaseFile(folder) + suffix, { force: true });
  };
  clear();
  if (mayCopy && copyBlankDatabase(memory, databaseFile(folder))) return 'copied';
  clear();
  return 'none';
}
