export interface StoredObject {
  /** Its path under the store's root, with `/` between names. */
  readonly key: string;
  readonly bytes: number;
  /** Changes whenever the content may have: an ETag, or a file's size and time. */
  readonly stamp: string;
  /** In a folder: the inode's time of change, which no program can set back. A rename or a new link moves it too. */
  readonly changedAt?: number;
}

/** A folder, or a prefix of a bucket. */
export interface Store {
  /** A folder's absolute path, or `s3://bucket/prefix`; with no slash at the end. */
  readonly uri: string;
  /**
   * Every file below a prefix, which is empty or ends in `/`, in key order. Symbolic links are followed, and loops end.
   * A file or folder whose name `skip` picks is left out, with all that is below it.
   */
  list(prefix: string, skip?: (name: string) => boolean): Promise<StoredObject[]>;
  /** The names directly below a prefix, or null if there is no such folder. */
  children(prefix: string): Promise<{ readonly name: string; readonly isFolder: boolean }[] | null>;
  stat(key: string): Promise<StoredObject | null>;
  /** Paths on this machine, in the order asked. A bucket's objects are downloaded into a cache, by their stamps. */
  localPaths(objects: readonly StoredObject[], signal?: AbortSignal): Promise<string[]>;
  /** Deletes the copies that were made of its files along the way: a bucket's cache, or the drafts of crashed writers. */
  deleteCopies(madeBeforeMs: number): Promise<void>;
}

export interface StoreSettings {
  readonly cacheDirectory: string;
  /** What the cache is trimmed to. */
  readonly cacheBytes?: number | undefined;
  /** A `dl.cfg` with the keys to use. Without it: the AWS variables, `./dl.cfg`, then the rest of the SDK's chain. */
  readonly credentialsFile?: string | undefined;
  /** Send unsigned requests, to a public bucket. */
  readonly anonymous?: boolean | undefined;
}
