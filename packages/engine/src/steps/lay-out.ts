import { statSync } from 'node:fs';
import {
  firstAndMore,
  LEAF_FILE,
  type Leaf,
  partitionFolder,
  StarloomError,
  type StoredFile,
  type Table,
} from '@starloom/core';
import { listPublished } from '../planning/damage.ts';
import { findLeaves, writeLeaves } from '../tables/leaves.ts';
import type { Summary } from '../tables/summary.ts';
import type { WrittenRows } from '../tables/write-rows.ts';
import { moveToOutbox, outboxOf, type Step, stageFile } from './step.ts';

/** A leaf that has yet to be published has no stamp. */
type PlannedLeaf = Omit<Leaf, 'stamp'> & { readonly stamp?: string };

export interface Layout {
  readonly files: readonly string[];
  readonly remove: readonly string[];
  readonly data: StoredFile | null;
  readonly leaves: readonly PlannedLeaf[];
}

function refuseForeignFiles({ request, lake }: Step, published: Iterable<string>): void {
  const foreign = [...published].filter((key) => !key.endsWith(`/${LEAF_FILE}`));
  if (foreign[0] === undefined || request.prune) return;
  throw new StarloomError(
    'data',
    `${lake.store.uri} holds ${firstAndMore(foreign[0], foreign.length)}, which Starloom did not write and which would double the table's rows. Move it away, or run with --prune to delete it.`,
    { file: foreign[0] },
  );
}

/** Puts into the outbox the files that differ from the lake's, and says which of the lake's must go. */
export async function layOut(step: Step, table: Table, written: WrittenRows, summary: Summary): Promise<Layout> {
  const folder = partitionFolder(table, step.request.partition);
  const stamps = new Map((await listPublished(step.lake, folder)).map(({ key, stamp }) => [key, stamp]));
  refuseForeignFiles(step, stamps.keys());
  const previous = new Map(step.seen.manifest?.leaves.map((leaf) => [leaf.key, leaf]));

  function unchanged({ key, version }: Pick<Leaf, 'key' | 'version'>): Leaf | undefined {
    const leaf = previous.get(key);
    return !step.request.fullRefresh && leaf?.version === version && leaf.stamp === stamps.get(key) ? leaf : undefined;
  }

  function layout(leaves: readonly PlannedLeaf[], data: StoredFile | null, staged: readonly string[]): Layout {
    const kept = new Set(leaves.map(({ key }) => key));
    const remove = [...new Set([...stamps.keys(), ...previous.keys()])].filter((key) => !kept.has(key));
    const files = [...staged, ...leaves.filter(({ stamp }) => stamp === undefined).map(({ key }) => key)];
    return { files, remove, data, leaves };
  }

  if (table.folders?.length) {
    const found = await findLeaves(step.db, table, written, folder);
    const fresh = await writeLeaves(step, {
      table,
      written,
      leaves: found.filter((leaf) => !unchanged(leaf)),
      outbox: outboxOf(step),
      folder,
    });
    const data = stageFile(step, written.path, 'rows');
    return layout(
      found.flatMap((leaf) => unchanged(leaf) ?? fresh.get(leaf.key) ?? []),
      data,
      [data.key],
    );
  }

  // An empty table still has its file, which gives readers its columns; an empty partition has no folder.
  if (summary.rows === 0 && step.request.partition !== null) return layout([], null, []);
  const built = {
    key: folder + LEAF_FILE,
    rows: summary.rows,
    version: summary.version,
    bytes: statSync(written.path).size,
  };
  const leaf = unchanged(built) ?? built;
  if (leaf === built) moveToOutbox(step, written.path, built.key);
  return layout([leaf], { key: leaf.key, bytes: leaf.bytes }, []);
}
