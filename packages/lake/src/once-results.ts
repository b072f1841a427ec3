// The results of an asset's `once` calls. Files are only added, merged and removed, so no writer needs a lock.

import { compareText, digest, StarloomError } from '@starloom/core';
import * as z from 'zod';
import { coalesced } from './coalesced.ts';
import type { Lake } from './lake.ts';
import type { LakeStore } from './lake-store.ts';
import { nonce } from './nonce.ts';
import type { StoredObject } from './store.ts';

/** Above this, the smaller files are merged. */
const MOST_FILES = 32;

/** Each result has the digest of its key, its time and its text. */
const resultsSchema = z.array(z.tuple([z.string(), z.number(), z.string()]));
type Result = z.infer<typeof resultsSchema>[number];

/** What a partition was built from. A manifest has both. */
export interface Build {
  readonly partition: string | null;
  readonly inputs: Readonly<Record<string, unknown>>;
}

const rootOf = ({ folder }: Lake) => `${folder}once/`;
const nameOf = ({ partition, inputs }: Build) =>
  digest([partition, Object.entries(inputs).sort(([one], [other]) => compareText(one, other))]);

function parse<Value>(schema: z.ZodType<Value>, text: string, store: LakeStore, key: string): Value {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw new StarloomError(
      'data',
      `${store.uri}/${key} is damaged. Put it back from a backup, or delete it to make its calls again.`,
    );
  }
}

/** The results of one version of an asset, held in memory. */
export class OnceResults {
  private readonly files = new Map<string, readonly Result[]>();
  private readonly newest = new Map<string, Result>();
  private readonly unwritten: Result[] = [];

  constructor(
    private readonly store: LakeStore,
    readonly folder: string,
  ) {}

  static of(lake: Lake, asset: string, version: string | undefined): OnceResults {
    return new OnceResults(lake.store, `${rootOf(lake)}${asset}/${digest([version])}/`);
  }

  get(id: string): string | undefined {
    return this.newest.get(id)?.[2];
  }

  ids(): Iterable<string> {
    return this.newest.keys();
  }

  /** Durable when this resolves. Results that come during a write share the next. */
  add(id: string, text: string): Promise<void> {
    this.unwritten.push([id, Date.now(), text]);
    return this.sync();
  }

  /** Writes what was added, and takes in what others have added or removed. */
  readonly sync = coalesced(async () => {
    const added = this.unwritten.splice(0);
    if (added.length > 0) await this.write(added);
    await this.read();
    if (added.length > 0 && this.files.size > MOST_FILES) await this.replace(this.smallFiles());
  });

  /** An erasure keeps a result only if it knows of a published partition that asked for it. */
  async recordUse(build: Build, ids: readonly string[]): Promise<void> {
    await this.store.write(`${this.folder}used/${nameOf(build)}.json`, JSON.stringify(ids));
  }

  /** Deletes the records of all other builds. Gives those that are left. */
  async forgetOtherBuilds(builds: readonly Build[]): Promise<StoredObject[]> {
    const wanted = new Set(builds.map((build) => `${this.folder}used/${nameOf(build)}.json`));
    const records = await this.store.list(`${this.folder}used/`);
    await this.store.remove(records.flatMap(({ key }) => (wanted.has(key) ? [] : [key])));
    return records.filter(({ key }) => wanted.has(key));
  }

  async keepOnlyUsedBy(builds: readonly Build[]): Promise<void> {
    const records = await this.forgetOtherBuilds(builds);
    const texts = await this.store.readTexts(records);
    const used = new Set(
      records.flatMap(({ key }, at) => parse(z.array(z.string()), texts[at] ?? '[]', this.store, key)),
    );
    await this.sync();
    await this.replace([...this.files.keys()], (id) => used.has(id));
  }

  /** Deletes them all, or none. */
  async deleteIfOlderThan(timeMs: number): Promise<void> {
    await this.sync();
    if ([...this.newest.values()].every(([, storedAt]) => storedAt < timeMs))
      await this.store.removeFolder(this.folder);
  }

  private index(results: readonly Result[]): void {
    for (const result of results)
      if (result[1] >= (this.newest.get(result[0])?.[1] ?? 0)) this.newest.set(result[0], result);
  }

  private async write(results: readonly Result[]): Promise<void> {
    const key = `${this.folder}results/${nonce()}.json`;
    await this.store.write(key, JSON.stringify(results));
    this.files.set(key, results);
    this.index(results);
  }

  private async read(): Promise<void> {
    const listed = await this.store.listAfter(`${this.folder}results/`, '');
    const keys = new Set(listed.map(({ key }) => key));
    const gone = [...this.files.keys()].filter((key) => !keys.has(key));
    const unread = listed.filter(({ key }) => !this.files.has(key));
    const texts = await this.store.readTexts(unread);
    for (const key of gone) this.files.delete(key);
    if (gone.length > 0) {
      this.newest.clear();
      for (const results of this.files.values()) this.index(results);
    }
    for (const [at, { key }] of unread.entries()) {
      const results = parse(resultsSchema, texts[at] ?? '[]', this.store, key);
      this.files.set(key, results);
      this.index(results);
    }
    // Another worker has merged them, into a file that this listing may have missed.
    if (gone.length > 0 || texts.includes(null)) await this.read();
  }

  /** A file is merged only with as many results as it has itself, so each is rewritten a few times in all. */
  private smallFiles(): string[] {
    const picked: string[] = [];
    let count = 0;
    for (const [key, { length }] of [...this.files].sort(([, one], [, other]) => one.length - other.length)) {
      if (picked.length >= MOST_FILES / 2 && length > count) break;
      picked.push(key);
      count += length;
    }
    return picked;
  }

  private async replace(keys: readonly string[], keeps = (_id: string) => true): Promise<void> {
    const all = keys.flatMap((key) => this.files.get(key) ?? []);
    const kept = all.filter((result) => this.newest.get(result[0]) === result && keeps(result[0]));
    if (kept.length > 0) await this.write(kept);
    await this.store.remove(keys);
    for (const key of keys) this.files.delete(key);
  }
}

/** The assets that have stored a result, whether or not they have published anything. */
export const assetsWithOnceResults = (lake: Lake) => lake.foldersIn(rootOf(lake));

/** One for each version that the asset has had. */
export async function allOnceResults(lake: Lake, asset: string): Promise<OnceResults[]> {
  const folder = `${rootOf(lake)}${asset}/`;
  return (await lake.foldersIn(folder)).map((version) => new OnceResults(lake.store, `${folder}${version}/`));
}

/** If it is cut off, it can be done again. */
export async function moveOnceResults(lake: Lake, from: string, to: string, signal: AbortSignal): Promise<void> {
  const [old, renamed] = [`${rootOf(lake)}${from}/`, `${rootOf(lake)}${to}/`];
  const files = await lake.store.list(old);
  for (const file of files) await lake.store.copyFile(file, renamed + file.key.slice(old.length), new Map(), signal);
  if (files.length > 0) await lake.store.removeFolder(old);
}
