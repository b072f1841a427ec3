// Commits an asset's old rows under today's fingerprint, so that they stay until the code or the input changes.

import { isDeepStrictEqual } from 'node:util';
import {
  compareText,
  firstAndMore,
  type Manifest,
  manifestSchema,
  mapInGroups,
  plural,
  type RawFile,
  type Readable,
  tablePathValues,
} from '@starloom/core';
import { type Fingerprint, fingerprintOf, hasNoInput, type Link, linksOf, readingOf } from '@starloom/planner';
import { adoptFiles } from '../../common/data-files.ts';
import { getRun } from '../../common/workspace.ts';
import { type AssetRestore, type Difference, planAssetRestore, stagedSince } from '../../history/plan-restore.ts';
import { watchedFilesOf } from '../../listing/watched-files.ts';
import { scopeOf } from '../../planning/plan-now.ts';
import type { Change } from '../../step/change.ts';
import { draftingEach } from '../../step/run-steps.ts';
import { emptyManifest, type Step } from '../../step/step.ts';
import { logPruned } from '../files/missing-files.ts';

/** The content version of a partition that a restore has emptied. */
const EMPTIED = 'no rows';
const NOTHING_STAGED = { ingest: null, rejects: null, erasures: null, readInFull: false };

/** The raw files that have come or changed since count as seen, or the next run would read them over the old rows. */
function rawFilesOf({ past, now }: Difference, lostFiles: readonly string[]): RawFile[] {
  const seenSince = (now?.rawFiles ?? []).filter(({ path }) => !lostFiles.includes(path));
  const byPath = new Map([...(past?.rawFiles ?? []), ...seenSince].map((file) => [file.path, file]));
  return [...byPath.values()].sort((a, b) => compareText(a.path, b.path));
}

function hadSameInputs(past: Manifest | null, { inputs }: Fingerprint): boolean {
  const filled = (all: Fingerprint['inputs']) =>
    Object.fromEntries(Object.entries(all).filter(([, version]) => version !== EMPTIED));
  return isDeepStrictEqual(filled(past?.inputs ?? {}), filled(inputs));
}

/** Null for a partition that did not exist then, and that nothing would build again. */
async function restoredManifest(
  step: Step,
  asset: Readable,
  { moment, lostFiles, isNamed, head, differences }: AssetRestore,
  difference: Difference,
): Promise<Manifest | null> {
  const { partition, past } = difference;
  const links = linksOf(asset, partition).filter(({ role }) => role !== 'reference');
  /** The period before, as this restore leaves it. */
  function ownRestored({ window }: Link): Manifest[] {
    const key = window.kind === 'partition' ? window.key : null;
    const before = differences.find((other) => other.partition === key);
    return [before ? before.past : head.get(key)].filter((manifest) => manifest !== null);
  }
  const readings = await Promise.all(
    links.map(async (link) =>
      readingOf(link, link.asset === asset ? ownRestored(link) : await step.lake.manifests(link.asset.name)),
    ),
  );
  const rawFiles = rawFilesOf(difference, lostFiles);
  if (past === null && (asset.kind === 'source' ? rawFiles.length === 0 : hasNoInput(asset, partition, readings)))
    return null;

  const asOf = await step.listing.nowMs();
  const fingerprint = fingerprintOf(step.pipeline, asset, partition, readings, asOf);
  const empty = emptyManifest(step, fingerprint);
  const { runId, builtAt } = empty;
  const manifest = manifestSchema.parse({
    ...empty,
    ...NOTHING_STAGED,
    ...(past ?? { version: EMPTIED, pathValues: asset.kind === 'table' ? tablePathValues(asset, partition) : {} }),
    kind: asset.kind === 'table' ? 'table' : asset.pull ? 'pull' : 'files',
    ...fingerprint,
    asOf,
    watchedFiles: await watchedFilesOf(step.pipeline, asset, partition, difference.now),
    asset: asset.name,
    partition,
    runId,
    builtAt,
    rawFiles,
    leftOut: [...new Set([...(past?.leftOut ?? []), ...stagedSince(difference)])].filter(
      (path) => !lostFiles.includes(path),
    ),
    // Its old rows follow from its restored inputs only if those are all that it read. Otherwise it is to be built again.
    inputs: isNamed || hadSameInputs(past, fingerprint) ? fingerprint.inputs : (past?.inputs ?? {}),
    restoredTo: moment.when,
  });
  // Under new names, since the old ones may expire at any moment.
  return adoptFiles(step, manifest, async () => true);
}

async function draftRestore(step: Step, asset: Readable, restore: AssetRestore): Promise<Change> {
  const { log } = step;
  const { differences, head, moment, lostFiles } = restore;
  const restored = await mapInGroups(differences, (difference) => restoredManifest(step, asset, restore, difference));
  const put = restored.filter((manifest) => manifest !== null);
  const remove = differences.filter((_, index) => restored[index] === null).map(({ partition }) => partition);
  const rows = put.reduce((sum, manifest) => sum + manifest.rows, 0);
  function onCommit(): void {
    log.info(`Restored ${plural(differences.length, 'partition')} to ${moment.when}, with ${plural(rows, 'row')}.`);
    logPruned(log, lostFiles);
    const unread = put.flatMap(({ leftOut = [] }) => leftOut);
    if (unread[0]) {
      log.warn(
        `${firstAndMore(unread[0], unread.length)} arrived or changed after ${moment.when}. That is left out until the partition's files change again, or a run with --full-refresh.`,
      );
    }
  }
  const edit = { operation: 'restore', put, remove, basedOn: head };
  return { kind: 'edit', step, edit, ending: { rowsWritten: rows }, onCommit };
}

export const RESTORE = draftingEach(async (step, asset: Readable) => {
  const run = await getRun(step, step.runId);
  const restore = await planAssetRestore(step, asset, await scopeOf(step, run.selection));
  if (restore?.differences.length) return draftRestore(step, asset, restore);
  // An earlier attempt may have made the commit, and not the export.
  return { kind: 'edit', step, edit: null, ending: { rowsWritten: 0 } };
});
