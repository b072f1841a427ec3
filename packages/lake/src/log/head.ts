import { compareText } from '@starloom/core';
import type { Commit, Edit, Entry, Key } from './commit.ts';

/** A log's partitions as of one commit. It never changes, so whoever holds it reads a fixed version. */
export class Head<E extends Entry> {
  private sorted: readonly E[] | undefined;

  private constructor(
    /** 0 before the first commit. */
    readonly version: number,
    private readonly byKey: ReadonlyMap<Key, E>,
    readonly renamedTo: string | null,
  ) {}

  /** Partitions that were not read from one log. */
  static of<E extends Entry>(entries: readonly E[] = [], version = 0, renamedTo: string | null = null): Head<E> {
    return new Head(version, new Map(entries.map((entry) => [entry.partition, entry])), renamedTo);
  }

  get(key: Key): E | null {
    return this.byKey.get(key) ?? null;
  }

  /** In key order. */
  get entries(): readonly E[] {
    this.sorted ??= [...this.byKey.values()].sort((a, b) => compareText(a.partition ?? '', b.partition ?? ''));
    return this.sorted;
  }

  after(commits: readonly Commit<E>[]): Head<E> {
    const last = commits.at(-1);
    return last === undefined ? this : new Head(last.version, this.edited(commits), last.renamedTo ?? null);
  }

  /** The same version, with edits that are not committed yet. */
  with(edits: readonly Edit<E>[]): Head<E> {
    return edits.length === 0 ? this : new Head(this.version, this.edited(edits), this.renamedTo);
  }

  private edited(edits: readonly Edit<E>[]): Map<Key, E> {
    const byKey = new Map(this.byKey);
    for (const { put, remove } of edits) {
      for (const key of remove) byKey.delete(key);
      for (const entry of put) byKey.set(entry.partition, entry);
    }
    return byKey;
  }
}
