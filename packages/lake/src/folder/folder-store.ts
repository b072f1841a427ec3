import { realpathSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { compareText } from '@starloom/core';
import type { Store, StoredObject } from '../store.ts';
import { entriesOrNull, explainDiskError, stampOf, statOrNull, unlessMissing } from './disk.ts';
import { Pace } from './pace.ts';

interface Folder {
  readonly prefix: string;
  readonly realPath: string;
  readonly parent: Folder | null;
}

function isWithinItself({ realPath, parent }: Folder): boolean {
  for (let above = parent; above !== null; above = above.parent) if (above.realPath === realPath) return true;
  return false;
}

function objectOf(key: string, stats: Stats): StoredObject {
  return { key, bytes: stats.size, stamp: stampOf(stats), changedAt: stats.ctimeMs };
}

export class FolderStore implements Store {
  constructor(readonly uri: string) {}

  async list(prefix: string, skip?: (name: string) => boolean): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    const pending: Folder[] = [];
    const enter = (folder: Folder) => isWithinItself(folder) || pending.push(folder);
    const enterLink = (path: string, prefix: string, parent: Folder | null) => {
      // Most folders that a new partition asks about are missing, and an error takes long to make.
      const realPath = statOrNull(path) && unlessMissing(() => realpathSync.native(path));
      if (realPath !== null) enter({ prefix, realPath, parent });
    };
    const pace = new Pace();
    try {
      enterLink(join(this.uri, prefix), prefix, null);
      for (let folder = pending.pop(); folder !== undefined; folder = pending.pop()) {
        for (const entry of entriesOrNull(folder.realPath) ?? []) {
          if (pace.isDue) await pace.rest();
          if (skip?.(entry.name)) continue;
          const key = folder.prefix + entry.name;
          const path = `${folder.realPath}/${entry.name}`;
          if (entry.isDirectory()) {
            enter({ prefix: `${key}/`, realPath: path, parent: folder });
            continue;
          }
          const stats = statOrNull(path);
          if (stats?.isFile()) objects.push(objectOf(key, stats));
          else if (stats?.isDirectory()) enterLink(path, `${key}/`, folder);
        }
      }
    } catch (error) {
      throw explainDiskError(error, 'read', join(this.uri, prefix));
    }
    return objects.sort((a, b) => compareText(a.key, b.key));
  }

  async children(prefix: string): ReturnType<Store['children']> {
    return this.read(prefix, (path) => {
      const children = entriesOrNull(path)?.map((entry) => ({
        name: entry.name,
        isFolder: (entry.isSymbolicLink() ? statOrNull(join(path, entry.name)) : entry)?.isDirectory() ?? false,
      }));
      return children?.sort((a, b) => compareText(a.name, b.name)) ?? null;
    });
  }

  async stat(key: string): Promise<StoredObject | null> {
    const stats = this.read(key, statOrNull);
    return stats?.isFile() ? objectOf(key, stats) : null;
  }

  async deleteCopies(_madeBeforeMs: number): Promise<void> {}

  async localPaths(objects: readonly { readonly key: string }[]): Promise<string[]> {
    return objects.map(({ key }) => `${this.uri}/${key}`);
  }

  protected read<T>(key: string, read: (path: string) => T): T {
    const path = join(this.uri, key);
    try {
      return read(path);
    } catch (error) {
      throw explainDiskError(error, 'read', path);
    }
  }
}
