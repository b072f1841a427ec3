import { compareText, StarloomError } from '@starloom/core';
import type { Store, StoredObject } from '@starloom/lake';
import { folderValues } from '../folder-values.ts';
import { currentDeltaFiles, type DeltaFile } from './delta-log.ts';

export const DELTA_LOG = '_delta_log';

export type ListedFile = StoredObject & Partial<Pick<DeltaFile, 'partitionValues'>>;

/** Most writers repeat the log's values in their folders' names, and then there is nothing more to record. */
function addsToFolders({ key, partitionValues }: DeltaFile): boolean {
  const inFolders = new Map(folderValues(key).map(({ name, text }) => [name, text]));
  return Object.entries(partitionValues).some(([name, value]) => inFolders.get(name) !== (value ?? ''));
}

/** Of the files in each Delta table's folder, only those that its log says are current. */
export async function followDeltaLogs(
  store: Store,
  root: string,
  listed: StoredObject[],
  isWanted: (key: string) => boolean,
): Promise<{ current: ListedFile[]; tables: string[] }> {
  const logOf = new Map<string, StoredObject[]>();
  for (const file of listed) {
    const at = `/${file.key}`.indexOf(`/${DELTA_LOG}/`);
    if (at < 0) continue;
    const table = file.key.slice(0, at);
    const log = logOf.get(table) ?? [];
    logOf.set(table, log);
    if (!file.key.includes('/', at + DELTA_LOG.length + 1)) log.push(file);
  }
  const tables = [...logOf.keys()];
  if (tables.length === 0) return { current: listed, tables };

  const byKey = new Map(listed.map((file) => [file.key, file]));
  const current: ListedFile[] = listed.filter(({ key }) => !tables.some((table) => key.startsWith(table)));
  for (const [table, log] of logOf) {
    // A table that the source reads nothing of must not be able to stop it.
    const isData = (key: string) => key.startsWith(table) && !key.startsWith(`${table}${DELTA_LOG}/`) && isWanted(key);
    if (table !== root && !listed.some(({ key }) => isData(key))) continue;
    for (const logged of await currentDeltaFiles(store, table, log)) {
      const { key } = logged;
      // It may have been written since its folder was listed.
      const file = byKey.get(key) ?? (await store.stat(key));
      if (!file?.bytes)
        throw new StarloomError(
          'usage',
          `The log of a Delta table names ${store.uri}/${key}, which is missing or empty. Copy the table again.`,
        );
      // A table's files never change, so a new link to one, which moves its `changedAt`, means nothing.
      current.push({ ...(addsToFolders(logged) && logged), key, bytes: file.bytes, stamp: file.stamp });
    }
  }
  return { current: current.sort((a, b) => compareText(a.key, b.key)), tables };
}
