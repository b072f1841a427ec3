// Stores the files of a list of steps, and makes one commit of all their changes.

import {
  type Asset,
  dataFilesOf,
  groupBy,
  type Manifest,
  mapInGroups,
  PRUNED,
  plural,
  remembered,
  showsOldLayout,
} from '@starloom/core';
import { Overtaken } from '@starloom/lake';
import { storeFile } from '../common/data-files.ts';
import type { Change, Committed, Edit, Guard, Put } from './change.ts';
import type { CommitGroup } from './commit-group.ts';
import { each, published, type Step, sharedByList, withChangeTime } from './step.ts';

async function withFiles({ step, manifest, drafted }: Put): Promise<Manifest> {
  if (!drafted || manifest.data) return manifest;
  const store = (path: string, extension?: 'file') => storeFile(step, manifest.asset, path, extension);
  const [data, rejects, files] = await Promise.all([
    store(drafted.data),
    drafted.rejects ? store(drafted.rejects) : null,
    mapInGroups(drafted.files ?? [], async ({ path, localPath }) => ({
      ...(await store(localPath, 'file')),
      path,
    })),
  ]);
  const bytes = files.reduce((sum, file) => sum + file.bytes, data.bytes);
  if (manifest.kind === 'table') return { ...manifest, data, bytes, ...(drafted.files && { files }) };
  return manifest.kind === 'sink' ? manifest : { ...manifest, data, bytes, rejects };
}

/** The change as it will be once it is committed, and the edit that does that. */
async function prepare(change: Change, asset: Asset): Promise<Committed & { readonly edit: Edit | null }> {
  const { seen, previous, request } = change.step;
  switch (change.kind) {
    case 'put': {
      const hidden = showsOldLayout(asset, seen.entries);
      const manifest = { ...withChangeTime(previous, await withFiles(change)), hidden };
      const requires: Edit['requires'] = (head) =>
        showsOldLayout(asset, head.entries) === hidden && change.guard?.holds(head) !== false;
      const edit = { operation: 'build', put: [manifest], basedOn: seen, requires };
      return { ...change, manifest, edit, ending: published(manifest) };
    }
    case 'remove': {
      const edit = previous && { operation: 'remove', remove: [request.partition], basedOn: seen };
      return { ...change, edit, ending: previous ? null : 'fresh' };
    }
    case 'edit':
      return change;
    case 'none':
      return { ...change, edit: null };
  }
}

/** The steps have all seen the same version of the asset, so the conditions of one build are those of all. */
async function commitEdits(step: Step, edits: readonly Edit[], guard: Guard | undefined): Promise<void> {
  const { lake, runId, signal, request } = step;
  const main = edits.find(({ operation }) => operation === 'build') ?? edits[0];
  const [put, remove] = [edits.flatMap((edit) => edit.put ?? []), edits.flatMap((edit) => edit.remove ?? [])];
  try {
    if (main) await lake.commit(request.asset, { ...main, put, remove, runId, signal });
  } catch (error) {
    if (!(error instanceof Overtaken && (await guard?.renew()))) throw error;
    await commitEdits(step, edits, guard);
  }
}

async function removeUnusedFiles({ step, manifest }: Put): Promise<void> {
  if (manifest.data?.key === step.previous?.data?.key) return;
  await step.lake.store.remove(dataFilesOf(manifest).map(({ key }) => key)).catch(() => {});
}

function logRemoval({ previous, request, log }: Step): void {
  const rows = plural(previous?.rows ?? 0, 'row');
  if (request.prune) log.warn(`${PRUNED}the partition, which had ${rows}.`);
  else log.info(`Removed the partition, which had ${rows}.`);
}

/** A step fails if another writer has changed its partition since it began. */
export async function commit(changes: readonly Change[], asset: Asset): Promise<Committed[]> {
  const prepared = await each(changes, (change) => prepare(change, asset));
  const [guard] = prepared.flatMap((change) => (change.kind === 'put' && change.guard) || []);
  const committer = (some: typeof prepared) =>
    sharedByList((step) =>
      commitEdits(
        step,
        some.flatMap(({ edit }) => edit ?? []),
        guard,
      ),
    );
  const commitAll = committer(prepared);
  const groups = groupBy(
    prepared.filter(({ edit }) => edit),
    ({ step }) => step.group.root,
  );
  const commitOwn = remembered((group: CommitGroup) => committer(groups.get(group) ?? []));
  return each(prepared, async (change) => {
    const { step, edit } = change;
    if (edit === null) return change;
    try {
      // It may be another of the list that was overtaken, so each then tries with only its own group.
      await commitAll(step).catch((error) =>
        groups.size > 1 && error instanceof Overtaken ? commitOwn(step.group.root)(step) : Promise.reject(error),
      );
    } catch (error) {
      // Only after `Overtaken` is it certain that no commit was made.
      if (error instanceof Overtaken && change.kind === 'put') await removeUnusedFiles(change);
      throw error;
    }
    if (change.kind === 'remove') logRemoval(step);
    change.onCommit?.();
    return change;
  });
}
