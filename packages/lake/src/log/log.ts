// A log of numbered commits. A commit's file is created only if its number is free, which is all that orders writers.

import { AsyncResource } from 'node:async_hooks';
import { isDeepStrictEqual } from 'node:util';
import { StarloomError } from '@starloom/core';
import { coalesced } from '../coalesced.ts';
import { nonce } from '../nonce.ts';
import { type Commit, type Edit, type Entry, type Key, LAKE_FORMAT } from './commit.ts';
import { LogExpiry } from './expiry.ts';
import type { Head } from './head.ts';
import { advance, isCheckpointDue, type LogPlace, LogReader, type Position } from './log-reader.ts';
import { createByClaim } from './take-turns.ts';
import { ThinnedVersions } from './thinned.ts';

/** How many commits to fetch at a time when reading back from the newest. */
const COMMITS_A_PAGE = 50;

export interface Change<E extends Entry> extends Pick<Commit<E>, 'runId' | 'operation' | 'renamedTo' | 'renamedFrom'> {
  readonly put?: readonly E[];
  readonly remove?: readonly Key[];
  /** The change is refused if one of its partitions has changed since this version. Null makes it in any case. */
  readonly basedOn: Head<E> | null;
  /** It is also refused unless this holds for all that it would follow, the changes ahead of it in its commit included. */
  readonly requires?: (head: Head<E>) => boolean;
  readonly signal?: AbortSignal;
}

interface Waiting<E extends Entry> extends Edit<E> {
  readonly change: Change<E>;
  readonly keys: readonly Key[];
  /** The caller's context, so that a commit's requests are counted for a step that is still waiting for it. */
  readonly caller: AsyncResource;
  readonly resolve: (head: Head<E>) => void;
  readonly reject: (error: unknown) => void;
}

/** Another writer changed a partition first. Trying again, from what that writer left, is safe. */
export class Overtaken extends StarloomError {
  constructor(what: string) {
    super('transient', `Another run or attempt changed ${what} after this one began, so this result was dropped.`);
  }
}

/** For `.catch` on a commit. */
export function nullIfOvertaken(error: unknown): null {
  if (error instanceof Overtaken) return null;
  throw error;
}

function commitOf<E extends Entry>(
  version: number,
  change: Change<E>,
  edits: readonly Pick<Change<E>, 'put' | 'remove'>[],
): Commit<E> {
  const { runId, operation, renamedTo, renamedFrom } = change;
  return {
    format: LAKE_FORMAT,
    version,
    id: nonce(),
    at: Date.now(),
    runId,
    operation,
    renamedTo,
    renamedFrom,
    remove: edits.flatMap(({ remove }) => remove ?? []),
    put: edits.flatMap(({ put }) => put ?? []),
  };
}

export class Log<E extends Entry> {
  readonly thinned: ThinnedVersions;
  private readonly reader: LogReader<E>;
  private readonly expiry: LogExpiry;
  private position: Position<E> | null = null;
  private waiting: Waiting<E>[] = [];
  private isWriting = false;

  /** `name` is what messages call the log's owner. */
  constructor(
    private readonly name: string,
    private readonly place: LogPlace<E>,
  ) {
    this.reader = new LogReader(place);
    this.expiry = new LogExpiry(place.store, place.folder);
    this.thinned = new ThinnedVersions(place.store, place.folder);
  }

  /** Always current. Only commits that this process has not seen are fetched. */
  async head(): Promise<Head<E>> {
    return (await this.catchUp()).head;
  }

  /** Throws if the log has no such version. */
  async at(version: number): Promise<Head<E>> {
    const { head } = await this.reader.read(version);
    if (head.version === version) return head;
    throw new StarloomError('usage', `${this.name} has no version ${version}. Its latest is ${head.version}.`);
  }

  /** The commits of the kept versions, newest first. */
  async *history(): AsyncGenerator<Commit<E>> {
    const oldest = await this.oldestKept();
    for (let { version } = await this.head(); version >= oldest; version -= COMMITS_A_PAGE) {
      const first = Math.max(oldest, version - COMMITS_A_PAGE + 1);
      yield* (await this.reader.commitsBetween(first, version)).reverse();
    }
  }

  /** The commits after a version, oldest first. The first is fetched alone, since many callers stop at it. */
  async *since(version: number): AsyncGenerator<Commit<E>, undefined> {
    const { version: latest } = await this.head();
    for (let first = version + 1, count = 1; first <= latest; first += count, count = COMMITS_A_PAGE) {
      yield* await this.reader.commitsBetween(first, Math.min(latest, first + count - 1));
    }
  }

  oldestKept(): Promise<number> {
    return this.expiry.oldestKept();
  }

  /**
   * Gives up the versions before this one. Their commits are deleted up to a checkpoint from before `safeBeforeMs`: a
   * writer that was held up since before then would take a deleted commit's number for a free one.
   */
  async expireBefore(version: number, safeBeforeMs: number): Promise<void> {
    if (version > (await this.oldestKept())) await this.expiry.keepFrom(version);
    for (const checkpoint of await this.expiry.checkpointsUpTo(version)) {
      const at = await this.reader.checkpointTime(checkpoint);
      if (at !== null && at < safeBeforeMs) return this.expiry.removeBeforeCheckpoint(checkpoint);
    }
  }

  /** Empties every commit but the last, at once. Their files stay, so a writer that was held up finds its number taken. */
  async compact(): Promise<void> {
    const { version, entries } = await this.head();
    if (version === 0) return;
    const [commit] = await this.reader.commitsBetween(version, version);
    await this.place.store.write(
      this.reader.checkpointKey(version),
      JSON.stringify({ ...commit, remove: [], put: entries }),
    );
    await this.expiry.emptyBeforeCheckpoint(version);
  }

  /** Gives the version that holds the change. Changes of one run that wait at the same time share a commit. */
  commit(change: Change<E>): Promise<Head<E>> {
    return new Promise((resolve, reject) => {
      const { put, remove } = this.asStored(change);
      const keys = [...put.map(({ partition }) => partition), ...remove];
      this.waiting.push({ change, put, remove, keys, caller: new AsyncResource('commit'), resolve, reject });
      if (!this.isWriting) void this.writeWaiting();
    });
  }

  /** A commit that cannot be read back would stop every reader for good. And a writer must hold what readers will. */
  private asStored(change: Change<E>): Edit<E> {
    const stored = this.place.parse(JSON.stringify(commitOf(1, change, [change])), this.place.folder);
    if (stored === null)
      throw new Error(`A change to ${this.name} was not committed, since it could not be read back.`);
    return stored;
  }

  /** Each caller sees all that was committed before it asked. */
  private readonly catchUp = coalesced(async () => {
    this.position = await this.reader.catchUp(this.position);
    return this.position;
  });

  private async writeWaiting(): Promise<void> {
    this.isWriting = true;
    while (this.waiting.length > 0) {
      const group = this.takeGroup();
      try {
        await group[0]?.caller.runInAsyncScope(() => this.write(group));
      } catch (error) {
        for (const { reject } of group) reject(error);
      }
    }
    this.isWriting = false;
  }

  private takeGroup(): Waiting<E>[] {
    const kindOf = ({ change }: Waiting<E>) =>
      [change.runId, change.operation, change.renamedTo, change.renamedFrom].join();
    const [first] = this.waiting;
    const touched = new Set<Key>();
    const end = this.waiting.findIndex((one) => {
      const fits = first !== undefined && kindOf(one) === kindOf(first) && !one.keys.some((key) => touched.has(key));
      for (const key of one.keys) touched.add(key);
      return !fits;
    });
    return this.waiting.splice(0, end < 0 ? this.waiting.length : end);
  }

  /** Whoever loses a number reads what won, and tries the next with the changes that are still valid. */
  private async write(all: readonly Waiting<E>[]): Promise<void> {
    for (let group = all; ; ) {
      const before = await this.catchUp();
      group = this.keepAllowed(group, before.head);
      const [first] = group;
      if (first === undefined) return;
      const commit = commitOf(before.head.version + 1, first.change, group);
      const [key, text] = [this.reader.commitKey(commit.version), JSON.stringify(commit)];
      const stamp = await this.create(key, text);
      if (stamp === null) continue;

      const after = await this.checkpointIfDue(advance(before, [commit], [{ key, stamp, bytes: text.length }]), commit);
      // A reading that ran meanwhile may have gone further. The next one then fetches those commits again.
      this.position = after;
      for (const { resolve } of group) resolve(after.head);
      return;
    }
  }

  /** Refuses each change that cannot follow this version, and gives the rest. */
  private keepAllowed(group: readonly Waiting<E>[], head: Head<E>): Waiting<E>[] {
    const allowed: Waiting<E>[] = [];
    for (const one of group) {
      try {
        this.assertAllowed(one, head, allowed);
        allowed.push(one);
      } catch (error) {
        one.reject(error);
      }
    }
    return allowed;
  }

  private assertAllowed({ change, keys }: Waiting<E>, head: Head<E>, ahead: readonly Edit<E>[]): void {
    const { basedOn, requires, signal } = change;
    signal?.throwIfAborted();
    const changed = basedOn ? keys.find((key) => !isDeepStrictEqual(basedOn.get(key), head.get(key))) : undefined;
    if (changed !== undefined) throw new Overtaken(changed === null ? this.name : `${this.name} ${changed}`);
    if (requires?.(head.with(ahead)) === false) throw new Overtaken(this.name);
  }

  private async create(key: string, text: string): Promise<string | null> {
    const { store, folder } = this.place;
    return (await store.createsExclusively())
      ? store.create(key, text)
      : createByClaim(store, `${folder}claims/`, key, text);
  }

  /** The commit stands without its checkpoint, so one that cannot be written is left to the next commit. */
  private async checkpointIfDue(position: Position<E>, commit: Commit<E>): Promise<Position<E>> {
    if (!isCheckpointDue(position)) return position;
    const text = JSON.stringify({ ...commit, remove: [], put: position.head.entries });
    return this.place.store.write(this.reader.checkpointKey(commit.version), text).then(
      () => ({ ...position, checkpointBytes: text.length, tailBytes: 0 }),
      () => position,
    );
  }
}
