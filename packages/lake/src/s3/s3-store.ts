import { compareText, StarloomError } from '@starloom/core';
import { Pace } from '../folder/pace.ts';
import type { Store, StoredObject, StoreSettings } from '../store.ts';
import { Bucket } from './bucket.ts';
import { Cache } from './cache.ts';
import { DEFAULT_LIMITS, MIB } from './limits.ts';
import { get, head, listKeys } from './read.ts';

/** The stamp of a file that never changes, so that any copy of it will do. */
export const IMMUTABLE = 'immutable';

export class S3Store implements Store {
  readonly bucket: Bucket;
  readonly cache: Cache;

  constructor(
    readonly uri: string,
    settings: StoreSettings,
    limits = DEFAULT_LIMITS,
  ) {
    this.bucket = new Bucket(uri, settings, limits);
    this.cache = new Cache(settings.cacheDirectory, settings.cacheBytes);
  }

  async list(prefix: string, skip?: (name: string) => boolean): Promise<StoredObject[]> {
    const { objects } = await listKeys(this.bucket, prefix);
    const isSkipped = (key: string) =>
      skip !== undefined &&
      key
        .slice(prefix.length)
        .split('/')
        .some((name) => skip(name));
    return objects.filter(({ key }) => key !== prefix && !key.endsWith('/') && !isSkipped(key));
  }

  async children(prefix: string): ReturnType<Store['children']> {
    const { objects, folders } = await listKeys(this.bucket, prefix, { shallow: true });
    if (objects.length + folders.length === 0 && this.bucket.prefix + prefix !== '') return null;
    return [
      ...objects.map(({ key }) => ({ name: key.slice(prefix.length), isFolder: false })),
      ...folders.map((key) => ({ name: key.slice(prefix.length, -1), isFolder: true })),
    ]
      .filter(({ name }) => name !== '')
      .sort((a, b) => compareText(a.name, b.name));
  }

  async stat(key: string): Promise<StoredObject | null> {
    const found = await head(this.bucket, key);
    return found && { key, bytes: found.bytes, stamp: found.stamp };
  }

  async localPaths(objects: readonly StoredObject[], signal?: AbortSignal): Promise<string[]> {
    const copies = await this.localCopies(objects, signal);
    return copies.map((path, index) => path ?? this.throwMissing(objects[index]?.key));
  }

  async deleteCopies(): Promise<void> {
    await this.cache.clear();
  }

  /** Null for an object that is gone. */
  protected async localCopies(objects: readonly StoredObject[], signal?: AbortSignal): Promise<(string | null)[]> {
    const copies: (string | null)[] = objects.map(() => null);
    const pace = new Pace();
    await this.bucket.each(objects, signal, async (object, signal, index) => {
      if (pace.isDue) await pace.rest();
      copies[index] = await this.localCopy(object, signal);
    });
    await this.cache.trimIfDue();
    return copies;
  }

  protected throwMissing(key: string | undefined): never {
    const file = `${this.uri}/${key}`;
    throw new StarloomError('transient', `${file} was deleted after it was listed. Run again.`, { file });
  }

  private async localCopy({ key, stamp, bytes }: StoredObject, signal: AbortSignal): Promise<string | null> {
    const uri = `${this.uri}/${key}`;
    const path = this.cache.find(uri, stamp, bytes);
    if (path !== null) return path;
    // An object that was replaced since it was listed is kept under the stamp that it has now.
    return get(this.bucket, key, { signal, isSmall: bytes <= MIB }, (download) =>
      this.cache.add(uri, stamp === IMMUTABLE ? stamp : download.stamp, download.chunks),
    );
  }
}
