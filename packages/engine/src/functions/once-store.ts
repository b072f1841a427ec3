// `once`, on the side of the worker, whose steps share the stored results and wait for one another's calls.
import type { Table } from '@starloom/core';
import { type Build, type Lake, OnceResults } from '@starloom/lake';
import type { OnceStore } from '../common/once.ts';
import { seal, unseal } from '../common/seal.ts';

interface Shared {
  readonly results: OnceResults;
  /** Each ends when the call for its key has. */
  readonly claims: Map<string, Promise<void>>;
}

/** Held weakly, so that a worker's memory is freed between runs. */
const opened = new Map<string, WeakRef<Shared>>();

function sharedFor(lake: Lake, { name, version }: Table): Shared {
  const id = JSON.stringify([lake.store.uri, lake.folder, name, version]);
  const shared = opened.get(id)?.deref() ?? { results: OnceResults.of(lake, name, version), claims: new Map() };
  opened.set(id, new WeakRef(shared));
  return shared;
}

/** One step's. A branch stores its own results, and reads the lake's too. */
export function openOnceStore(lake: Lake, table: Table, build: Build): OnceStore & { close(): void } {
  const own = sharedFor(lake, table);
  const layers = [...new Set([own, sharedFor(lake.trunk, table)])];
  const held = new Map<string, () => void>();
  let firstSync: Promise<unknown> | undefined;
  let isClosed = false;

  const sync = () => Promise.all(layers.map(({ results }) => results.sync()));

  function find(id: string): string | undefined {
    const texts = layers.flatMap(({ results }) => results.get(id) ?? []);
    return texts.map(unseal).find((text) => text !== undefined);
  }

  /** From here on, nothing else releases the claim. */
  function takeRelease(id: string): () => void {
    const release = held.get(id) ?? (() => {});
    held.delete(id);
    return release;
  }

  return {
    async claim(id) {
      // What is in memory may have been erased since the last step.
      firstSync ??= sync();
      await firstSync;
      // Another worker may have stored it a moment ago.
      if (find(id) === undefined) await sync();
      while (own.claims.has(id)) await own.claims.get(id);
      const found = find(id);
      if (found !== undefined || isClosed) return found ?? null;
      const ended = new Promise<void>((resolve) => {
        held.set(id, () => {
          own.claims.delete(id);
          resolve();
        });
      });
      own.claims.set(id, ended);
      return null;
    },

    async finish(id, result) {
      const release = takeRelease(id);
      if (result === null) release();
      else await own.results.add(id, seal(result)).finally(release);
    },

    async readAll() {
      await sync();
      const all = new Map<string, string>();
      for (const id of layers.flatMap(({ results }) => [...results.ids()])) {
        const text = find(id);
        if (text !== undefined) all.set(id, text);
      }
      return all;
    },

    recordUse: (ids) => own.results.recordUse(build, ids),

    close() {
      isClosed = true;
      for (const id of [...held.keys()]) takeRelease(id)();
    },
  };
}
