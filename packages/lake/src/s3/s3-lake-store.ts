import { createReadStream, readFileSync, statSync } from 'node:fs';
import { STATE_FOLDER, type StoredFile } from '@starloom/core';
import type { LakeStore, Listed } from '../lake-store.ts';
import { nonce } from '../nonce.ts';
import type { StoredObject, StoreSettings } from '../store.ts';
import { copyObject } from './copy.ts';
import type { Limits } from './limits.ts';
import { head, listKeys } from './read.ts';
import { removeKeys } from './remove.ts';
import { IMMUTABLE, S3Store } from './s3-store.ts';
import { examine, upload } from './upload.ts';
import { put } from './write.ts';

const PROBE_KEY = `${STATE_FOLDER}/conditional-write-probe`;

export class S3LakeStore extends S3Store implements LakeStore {
  readonly isLocal = false;
  private honoursConditions: Promise<boolean> | null = null;

  constructor(uri: string, settings: StoreSettings, limits?: Limits) {
    super(uri, settings, limits);
    // A store that has no ETags at all is refused at the first write.
    this.bucket.needsTagsToRead = false;
  }

  /** Only a write could show the right to write, and a run with nothing to do sends none. */
  async assertWritable(): Promise<void> {
    await this.children(`${STATE_FOLDER}/`);
  }

  async listAfter(prefix: string, afterKey: string): Promise<StoredObject[]> {
    const { objects } = await listKeys(this.bucket, prefix, { shallow: true, afterKey });
    return objects.filter(({ key }) => key > afterKey && /^[^/]+$/.test(key.slice(prefix.length)));
  }

  async readTexts(objects: readonly StoredObject[]): Promise<(string | null)[]> {
    return (await this.localCopies(objects)).map((path) => path && readFileSync(path, 'utf8'));
  }

  /** A file outside Starloom's own folder is a Hive file, which does change: no cached copy of it will do. */
  dataPaths(files: readonly StoredFile[], signal?: AbortSignal): Promise<string[]> {
    const stampOf = (key: string) => (key.startsWith(`${STATE_FOLDER}/`) ? IMMUTABLE : '');
    return this.localPaths(
      files.map(({ key, bytes }) => ({ key, bytes, stamp: stampOf(key) })),
      signal,
    );
  }

  /** Some stores ignore a condition in silence, so the only way to know is to write twice and see a refusal. */
  createsExclusively(): Promise<boolean> {
    const isRefused = async () =>
      (await put(this.bucket, { key: PROBE_KEY, replaces: null }, Buffer.from(nonce()))) === null;
    this.honoursConditions ??= (async () => (await isRefused()) || isRefused())().catch((error) => {
      this.honoursConditions = null;
      throw error;
    });
    return this.honoursConditions;
  }

  create(key: string, text: string): Promise<string | null> {
    return this.putText(key, text, null);
  }

  async write(key: string, text: string): Promise<string> {
    return (await this.putText(key, text, undefined)) ?? this.throwMissing(key);
  }

  async addFile(key: string, path: string, signal: AbortSignal): Promise<void> {
    const file = await examine(path, statSync(path).size);
    if ((await upload(this.bucket, { key, replaces: undefined, signal }, file)) === null) this.throwMissing(key);
    await this.keep(key, IMMUTABLE, () => createReadStream(path));
  }

  async copyFile(from: StoredFile, key: string, listed: Listed, signal: AbortSignal): Promise<string | null> {
    const copied = await copyObject(this.bucket, from, key, signal);
    if (copied !== null) return copied;
    const [path = ''] = await this.dataPaths([from], signal);
    return this.putFile(path, key, listed, signal);
  }

  async putFiles(
    directory: string,
    keys: readonly string[],
    listed: Listed,
    signal: AbortSignal,
  ): Promise<Listed | null> {
    const stamps = new Map<string, string>();
    await this.bucket.each(keys, signal, async (key, signal) => {
      const stamp = await this.putFile(`${directory}/${key}`, key, listed, signal);
      if (stamp !== null) stamps.set(key, stamp);
    });
    return stamps.size === keys.length ? stamps : null;
  }

  remove(keys: readonly string[], signal?: AbortSignal): Promise<void> {
    return removeKeys(this.bucket, keys, signal);
  }

  async removeFolder(prefix: string): Promise<void> {
    await this.remove((await this.list(prefix)).map(({ key }) => key));
  }

  /** What an earlier attempt finished is not uploaded again. */
  private async putFile(path: string, key: string, listed: Listed, signal: AbortSignal): Promise<string | null> {
    const file = await examine(path, statSync(path).size);
    const replaces = listed.get(key) ?? null;
    if (replaces === file.md5) return replaces;
    // An ETag need not be an MD5. Asking costs a request, which only a large file is worth.
    const found = replaces !== null && !file.body ? await head(this.bucket, key, { signal }) : null;
    return found?.md5 === file.md5 ? found.stamp : upload(this.bucket, { key, replaces, signal }, file);
  }

  /** It goes ahead of the queue: a commit is small, and a step is waiting for it. */
  private async putText(key: string, text: string, replaces: null | undefined): Promise<string | null> {
    const body = Buffer.from(text);
    const stamp = await put(this.bucket, { key, replaces, urgent: true }, body);
    if (stamp !== null && key.endsWith('.json')) await this.keep(key, stamp, () => [body]);
    return stamp;
  }

  /** The next steps read what was just uploaded. */
  private async keep(key: string, stamp: string, chunks: () => AsyncIterable<Buffer> | Buffer[]): Promise<void> {
    try {
      await this.cache.add(`${this.uri}/${key}`, stamp, chunks());
      await this.cache.trimIfDue();
    } catch {
      // What is not in the cache is downloaded, and a full disk is reported then.
    }
  }
}
