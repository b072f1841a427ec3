// Works out which of a partition's raw files are to be read, and which keep the rows that were staged.
import {
  compareText,
  dataFilesOf,
  type Erasure,
  type Manifest,
  type RawFile,
  type Source,
  StarloomError,
} from '@starloom/core';
import { diffRawFiles, type Fingerprint, fingerprintOf, isUntouched, staleReason } from '@starloom/planner';
import { isIntact } from '../../common/data-files.ts';
import { digestErasures, erasuresOf } from '../../listing/erasures.ts';
import type { SourceListing } from '../../listing/list-source.ts';
import { byPartition, filesToInherit, type StagedFile, stagedIn } from '../../listing/staged-files.ts';
import { type Change, noChange } from '../../step/change.ts';
import { endingIfUnchanged, type OfStep, type Step } from '../../step/step.ts';
import { type FileChanges, filesThatLeftOthers, mayHaveMoved } from './follow-files.ts';
import { logDropped, logPruned } from './missing-files.ts';
import { reuseStaged } from './reuse-staged.ts';

/** A partition that has to be staged. */
export interface FilesTask extends OfStep {
  readonly fingerprint: Fingerprint;
  readonly listing: SourceListing;
  readonly listed: readonly RawFile[];
  readonly toRead: readonly RawFile[];
  /** Unchanged files whose rows are kept, and those that are read again all the same. */
  readonly reused: readonly StagedFile[];
  readonly reread: readonly StagedFile[];
  readonly fileChanges: FileChanges;
  readonly erasures: readonly Erasure[];
  readonly restoredTo: string | null;
  onCommit(): void;
}

/** The staged versions among these whose files are no longer as they were written. */
async function findLost({ lake }: Step, holders: readonly Manifest[]): Promise<Set<Manifest>> {
  const lost = new Set<Manifest>();
  for (const holder of new Set(holders)) {
    for (const file of dataFilesOf(holder)) if (!(await isIntact(lake, file))) lost.add(holder);
  }
  return lost;
}

export const inPathOrder = (files: readonly RawFile[]) => files.toSorted((a, b) => compareText(a.path, b.path));

export async function decideFiles(step: Step, source: Source, listing: SourceListing): Promise<FilesTask | Change> {
  const { request, pipeline, previous } = step;
  const fingerprint = fingerprintOf(pipeline, source, request.partition, []);
  const listed = listing.files.get(request.partition) ?? [];
  const inherited = byPartition(source, filesToInherit(source, step.seen.entries)).get(request.partition) ?? [];
  const staged = [...(previous ? stagedIn(previous) : []), ...inherited];
  const { added, changed, unchanged, archived, moved, dropped } = diffRawFiles(
    staged,
    listed,
    listing.paths,
    listing.drops,
  );
  const retained = request.prune ? [] : archived;
  const pruned = archived.flatMap(({ path, holder }) => (request.prune && holder === previous ? [path] : []));
  function onCommit(): void {
    logDropped(step.log, dropped);
    logPruned(step.log, pruned);
  }
  if (request.partition !== null && listed.length + retained.length === 0) return { kind: 'remove', step, onCommit };

  const erasures = await erasuresOf(step, source);
  const erased = digestErasures(erasures);
  const isRedefined = staleReason(previous, fingerprint) !== null;
  const lost = await findLost(step, [...staged.map(({ holder }) => holder), ...(previous ? [previous] : [])]);
  const changes =
    lost.size + added.length + changed.length + moved.length + dropped.length + inherited.length + pruned.length;
  const isUnchanged = previous !== null && !isRedefined && changes === 0;
  const onlyErases = isUnchanged && erased !== null && previous.erasures !== erased && !request.fullRefresh;
  if (isUnchanged && !onlyErases) {
    const ending = endingIfUnchanged(step, previous);
    if (ending !== undefined) return noChange(step, ending);
  }
  const gone = retained.find(({ holder }) => lost.has(holder))?.path;
  if (gone !== undefined) {
    throw new StarloomError(
      'data',
      `The lake has lost the staged rows of ${gone}, which is no longer in the input. Put the file back, or run with --prune to go on without it.`,
      { file: gone },
    );
  }

  const leftOthers = filesThatLeftOthers(step, source, listing);
  const holdsNoMovedFile = ({ slices }: Manifest) =>
    mayHaveMoved(leftOthers, listed, new Set([null, ...Object.keys(slices).map((period) => period.slice(0, 10))]))
      .length === 0;
  // Only a new staging can carry over the rows of archived files, follow those that moved, and say what a prune takes.
  const taken =
    archived.length + inherited.length === 0 && !previous?.unfinished && !previous?.movedHere
      ? await reuseStaged(
          step,
          source,
          fingerprint,
          { rawFiles: inPathOrder(listed), erasures: erased },
          holdsNoMovedFile,
        )
      : null;
  if (taken) return { kind: 'put', step, manifest: taken };

  const intact = unchanged.filter(({ holder }) => !lost.has(holder));
  const isReusable = ({ path, holder }: StagedFile) =>
    onlyErases || (holder === previous && !holder.leftOut.includes(path) && !isRedefined && !request.fullRefresh);
  const reused = intact.filter(isReusable);
  const reusedPaths = new Set(reused.map(({ path }) => path));
  const reread = intact.filter((file) => !isReusable(file) && !file.holder.leftOut.includes(file.path));
  const hasRows = new Set([...reused, ...reread].map(({ path }) => path));
  const versions = new Map(request.prune ? [] : changed.map((file) => [file.path, file]));
  const isReplaced = (file: StagedFile) => !isUntouched(file, versions.get(file.path) ?? file);
  const fileChanges = {
    left: retained,
    changed: staged.filter((file) => isReplaced(file) && !lost.has(file.holder) && !listing.drops(file.path)),
    arrived: listed.filter(({ path }) => !hasRows.has(path)),
    unchanged: listed.filter(({ path }) => hasRows.has(path)),
    leftOthers,
  };
  const toRead = listed.filter(({ path }) => !reusedPaths.has(path));
  // An erasure must not undo a restore.
  const restoredTo = onlyErases ? previous.restoredTo : null;
  return { step, fingerprint, listing, listed, toRead, reused, reread, fileChanges, erasures, restoredTo, onCommit };
}
