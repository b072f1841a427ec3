// Reads a log: its newest checkpoint and the commits since, and from then on only the commits that are new.
import { setTimeout } from 'node:timers/promises';
import { StarloomError } from '@starloom/core';
import type { LakeStore } from '../lake-store.ts';
import type { StoredObject } from '../store.ts';
import { type Commit, EMPTIED, type Entry, fileName, versionOf } from './commit.ts';
import { Head } from './head.ts';

/** Fetching a file takes about as long as reading this many bytes more. */
const BYTES_A_FILE = 50_000;
const LEAST_BYTES_BETWEEN_CHECKPOINTS = 1_000_000;
/** Some stores, such as rclone, show an object while it is still being written. These add up to about 3 s. */
const PAUSES_FOR_A_WRITER_MS = [20, 80, 200, 700, 2000];

export interface LogPlace<E extends Entry> {
  readonly store: LakeStore;
  /** Ends in `/`. */
  readonly folder: string;
  readonly parse: (text: string, file: string) => Commit<E> | null;
  /** What to do about a lost commit when there is no backup, and what that costs. */
  readonly lastResort: string;
}

/** How far a log has been read. */
export interface Position<E extends Entry> {
  readonly head: Head<E>;
  /** Of the newest commit's file, which shows whether the log is still the same one. */
  readonly stamp: string | null;
  readonly checkpointBytes: number;
  /** What it costs to read the commits since that checkpoint. */
  readonly tailBytes: number;
}

interface Fetched<E extends Entry> {
  readonly file: StoredObject;
  readonly commit: Commit<E>;
}

class Emptied extends StarloomError {
  constructor(file: string) {
    super('transient', `${file} is of a version that an erasure has deleted.`, { file });
  }
}

const start = <E extends Entry>(): Position<E> => ({ head: Head.of(), stamp: null, checkpointBytes: 0, tailBytes: 0 });

const lastVersionIn = (files: readonly StoredObject[]) => versionOf(files.at(-1)?.key ?? '') ?? 0;

export function advance<E extends Entry>(
  from: Position<E>,
  commits: readonly Commit<E>[],
  files: readonly StoredObject[],
): Position<E> {
  return {
    ...from,
    head: from.head.after(commits),
    stamp: files.at(-1)?.stamp ?? from.stamp,
    tailBytes: files.reduce((sum, { bytes }) => sum + bytes + BYTES_A_FILE, from.tailBytes),
  };
}

/** Due once the commits cost more to read than a checkpoint would, so a log's size grows only in step with its commits. */
export function isCheckpointDue({ tailBytes, checkpointBytes }: Position<Entry>): boolean {
  return tailBytes >= Math.max(LEAST_BYTES_BETWEEN_CHECKPOINTS, 1.5 * checkpointBytes);
}

export class LogReader<E extends Entry> {
  constructor(private readonly place: LogPlace<E>) {}

  commitKey(version: number): string {
    return this.place.folder + fileName(version);
  }

  checkpointKey(version: number): string {
    return `${this.place.folder}checkpoints/${fileName(version)}`;
  }

  /** The latest version. A log that was deleted or replaced since `known` is read from its start. */
  catchUp(known: Position<E> | null): Promise<Position<E>> {
    // An erasure writes a checkpoint before it empties the commits, which it may do while they are being read.
    return this.readOn(known).catch((error) =>
      error instanceof Emptied ? this.read(Infinity) : Promise.reject(error),
    );
  }

  private async readOn(known: Position<E> | null): Promise<Position<E>> {
    if (known === null || known.stamp === null) return this.read(Infinity);
    const { version } = known.head;
    const [last, ...newer] = this.place.store.isLocal ? await this.probeFrom(version) : await this.listFrom(version);
    const isSameLog = last?.key === this.commitKey(version) && last.stamp === known.stamp;
    return isSameLog ? this.apply(known, newer, lastVersionIn(newer)) : this.read(Infinity);
  }

  async read(untilVersion: number): Promise<Position<E>> {
    const base = await this.readCheckpoint(untilVersion);
    const { version } = base.head;
    const listed = await this.listFrom(version);
    const stamp = listed.find(({ key }) => versionOf(key) === version)?.stamp ?? null;
    const last = Math.min(untilVersion, lastVersionIn(listed));
    return this.apply({ ...base, stamp }, listed, last);
  }

  /** Oldest first, with both ends. */
  async commitsBetween(first: number, last: number): Promise<Commit<E>[]> {
    const listed = this.place.store.isLocal ? [] : await this.listFrom(first);
    return (await this.fetch(first, last, listed)).map(({ commit }) => commit);
  }

  /** When its commit was made. Null if the checkpoint is gone or damaged. */
  async checkpointTime(version: number): Promise<number | null> {
    const { store } = this.place;
    const file = await store.stat(this.checkpointKey(version));
    return (file && this.parse(file, (await store.readTexts([file]))[0]))?.commit.at ?? null;
  }

  private async listFrom(version: number): Promise<StoredObject[]> {
    const files = await this.place.store.listAfter(this.place.folder, this.commitKey(Math.max(0, version - 1)));
    return files.filter(({ key }) => versionOf(key) !== null);
  }

  /**
   * A folder cannot be listed from a name on, and listing all of a long log at each step would be slow. It looks one
   * number past the end, so that a writer does not take a lost commit's number for a free one.
   */
  private async probeFrom(version: number): Promise<StoredObject[]> {
    const files: StoredObject[] = [];
    for (let next = version, misses = 0; misses < 2; next++) {
      const file = await this.place.store.stat(this.commitKey(next));
      misses = file === null ? misses + 1 : 0;
      if (file !== null) files.push(file);
    }
    return files;
  }

  /** A checkpoint only repeats the commits, so an older one stands in for one that is damaged. */
  private async readCheckpoint(untilVersion: number): Promise<Position<E>> {
    const { store, folder } = this.place;
    for (const file of (await store.listAfter(`${folder}checkpoints/`, '')).reverse()) {
      const version = versionOf(file.key);
      if (version === null || version > untilVersion) continue;
      const checkpoint = this.parse(file, (await store.readTexts([file]))[0])?.commit;
      if (checkpoint === undefined) continue;
      return { ...start<E>(), head: Head.of<E>().after([checkpoint]), checkpointBytes: file.bytes };
    }
    return start();
  }

  private async apply(from: Position<E>, listed: readonly StoredObject[], last: number): Promise<Position<E>> {
    const fetched = await this.fetch(from.head.version + 1, last, listed);
    return advance(
      from,
      fetched.map(({ commit }) => commit),
      fetched.map(({ file }) => file),
    );
  }

  private async fetch(first: number, last: number, listed: readonly StoredObject[]): Promise<Fetched<E>[]> {
    const byKey = new Map(listed.map((file) => [file.key, file]));
    const files: StoredObject[] = [];
    for (let version = first; version <= last; version++) {
      const key = this.commitKey(version);
      // A listing can miss a file that is created while it runs, and still show a later one.
      files.push(byKey.get(key) ?? (await this.place.store.stat(key)) ?? this.refuse(key, 'is missing'));
    }
    const texts = await this.place.store.readTexts(files);
    const fetched: Fetched<E>[] = [];
    for (const [index, file] of files.entries()) {
      if (texts[index] === EMPTIED) throw new Emptied(`${this.place.store.uri}/${file.key}`);
      fetched.push(this.parse(file, texts[index]) ?? (await this.waitForWhole(file.key)));
    }
    return fetched;
  }

  private parse(file: StoredObject, text: string | null | undefined): Fetched<E> | null {
    const commit = this.place.parse(text ?? '', `${this.place.store.uri}/${file.key}`);
    return commit?.version === versionOf(file.key) ? { file, commit } : null;
  }

  private async waitForWhole(key: string): Promise<Fetched<E>> {
    const { store } = this.place;
    for (const pauseMs of store.isLocal ? [] : PAUSES_FOR_A_WRITER_MS) {
      await setTimeout(pauseMs);
      const file = await store.stat(key);
      const fetched = file && this.parse(file, (await store.readTexts([file]))[0]);
      if (fetched) return fetched;
    }
    return this.refuse(key, (await store.stat(key)) === null ? 'is missing' : 'is damaged');
  }

  /** A lost commit is never passed over: it may hold the only record of archived rows. */
  private refuse(key: string, fault: string): never {
    const file = `${this.place.store.uri}/${key}`;
    throw new StarloomError('usage', `${file} ${fault}. Restore it from a backup, or ${this.place.lastResort}.`, {
      file,
    });
  }
}
