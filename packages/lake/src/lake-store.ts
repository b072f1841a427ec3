import type { StoredFile } from '@starloom/core';
import type { Store, StoredObject } from './store.ts';

/** The stamps that a listing gave, by key. A store that can refuses to replace a file that has changed since. */
export type Listed = ReadonlyMap<string, string>;

/** What a lake needs of a folder or a bucket. No reader ever meets a part of a file that is written here. */
export interface LakeStore extends Store {
  /** True for a folder, where looking at a file costs next to nothing. */
  readonly isLocal: boolean;
  /** Throws a usage error unless the lake can be written to. It changes nothing. */
  assertWritable(): Promise<void>;
  /** The files directly below a prefix whose keys sort after `afterKey`, in key order. */
  listAfter(prefix: string, afterKey: string): Promise<StoredObject[]>;
  /** Null for a file that is gone. */
  readTexts(objects: readonly StoredObject[]): Promise<(string | null)[]>;
  /** Paths on this machine for data files, in the order asked. */
  dataPaths(files: readonly StoredFile[], signal?: AbortSignal): Promise<string[]>;

  /** False where `create` cannot tell that a key is taken. It is found out once. */
  createsExclusively(): Promise<boolean>;
  /** Writes a small file durably, unless the key is taken. Gives its stamp, or null if the key was taken. */
  create(key: string, text: string): Promise<string | null>;
  /** Writes a small file durably, whatever is there. Gives its stamp. */
  write(key: string, text: string): Promise<string>;
  /** Stores a local file durably under a key never used before. */
  addFile(key: string, path: string, signal: AbortSignal): Promise<void>;
  /**
   * Stores a file of the lake under a second key too, durably unless it is an export. Gives its stamp there, or null if it
   * was refused. Writing into an export changes no other file. A copy onto its own key parts a file from its hard links.
   */
  copyFile(from: StoredFile, key: string, listed: Listed, signal: AbortSignal): Promise<string | null>;
  /** Puts in place the files that a local folder holds at their keys. Gives their stamps, or null if one was refused. */
  putFiles(directory: string, keys: readonly string[], listed: Listed, signal: AbortSignal): Promise<Listed | null>;
  /** Keys that are already gone are passed over. Folders left empty go too. */
  remove(keys: readonly string[], signal?: AbortSignal): Promise<void>;
  /** Removes all that is below a prefix. */
  removeFolder(prefix: string): Promise<void>;
}
