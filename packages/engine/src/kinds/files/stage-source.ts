import {
  compareText,
  dataFilesOf,
  formatCount,
  type IngestReport,
  inGroups,
  type Logger,
  type Manifest,
  PRUNED,
  plural,
  type RawFile,
  type Source,
  StarloomError,
  schemeOf,
  sharedOnce,
} from '@starloom/core';
import { checkRenamedFields, READER_VERSION } from '@starloom/ingest';
import { diffRawFiles, fingerprintOf, isUntouched, staleReason } from '@starloom/planner';
import { isIntact, storeFile } from '../../common/data-files.ts';
import { digestErasures, erasuresOf } from '../../listing/erasures.ts';
import { kindOf } from '../../listing/kind-of.ts';
import { listSource, type SourceListing } from '../../listing/list-source.ts';
import {
  byPartition,
  filesToInherit,
  keptRecords,
  rawFileOf,
  type StagedFile,
  stagedIn,
} from '../../listing/staged-files.ts';
import { commitPartition, commitRemoval } from '../../step/commit-partition.ts';
import { emptyManifest, endingIfUnchanged, published, type Step, type StepEnding } from '../../step/step.ts';
import { outdatedReadings } from '../../upgrade/old-readings.ts';
import { type FollowedFiles, filesThatLeftOthers, followFiles, mayHaveMoved } from './follow-files.ts';
import { logDropped } from './missing-files.ts';
import { otherFields } from './other-fields.ts';
import { reuseStaged } from './reuse-staged.ts';
import { stageFiles } from './stage-files.ts';

const PATHS_A_LINE = 20;

export function logPruned(log: Logger, paths: readonly string[]): void {
  for (const some of inGroups(paths, PATHS_A_LINE)) log.warn(`${PRUNED}the rows of ${some.join(', ')}.`);
}

const listAgain = sharedOnce('list', ({ step, source }: { step: Step; source: Source }) =>
  listSource(step, source, []),
);

/** The run's listing will do, unless the partition has been staged since, or an attempt has failed on it. */
async function currentListing(step: Step, source: Source): Promise<SourceListing> {
  const listing = await step.listing.rawFiles(source);
  const isCurrent =
    listing && step.attempt === 1 && listing.builtAt.get(step.request.partition) === step.previous?.builtAt;
  return isCurrent ? listing : listAgain(step.batch, source.name, { step, source });
}

/** The staged versions among these whose files are no longer as they were written. */
async function findLost({ lake }: Step, holders: readonly Manifest[]): Promise<Set<Manifest>> {
  const lost = new Set<Manifest>();
  for (const holder of new Set(holders)) {
    for (const file of dataFilesOf(holder)) if (!(await isIntact(lake, file))) lost.add(holder);
  }
  return lost;
}

const inPathOrder = (files: readonly RawFile[]) => files.toSorted((a, b) => compareText(a.path, b.path));

function describeReport({ files, filesRead, records, written, duplicates, rejected, fields }: IngestReport): string {
  const read = filesRead === files ? plural(files, 'file') : `${formatCount(filesRead)} of ${plural(files, 'file')}`;
  const parts = `${formatCount(written)} written, ${plural(duplicates, 'duplicate')}, ${formatCount(rejected)} rejected`;
  return `Read ${read}; ${plural(records, 'record')}: ${parts}. Fields: ${fields.join(', ') || 'none'}.`;
}

/** Reads a partition's new and changed files, and keeps the rows of the others, archived ones included. */
export async function stageSource(step: Step, source: Source): Promise<StepEnding> {
  const { request, pipeline, previous, signal } = step;
  const fingerprint = fingerprintOf(pipeline, source, request.partition, []);
  const listing = await currentListing(step, source);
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
  if (request.partition !== null && listed.length + retained.length === 0) {
    if (previous === null) return 'fresh';
    await commitRemoval(step, previous);
    logPruned(step.log, pruned);
    logDropped(step.log, dropped);
    return null;
  }

  const erasures = await erasuresOf(step, source);
  const erased = digestErasures(erasures);
  const isOutdated = previous !== null && (await outdatedReadings(step, source, step.seen.entries))(previous) !== null;
  const isRedefined = isOutdated || staleReason(previous, fingerprint) !== null;
  const lost = await findLost(step, [...staged.map(({ holder }) => holder), ...(previous ? [previous] : [])]);
  const changes =
    lost.size + added.length + changed.length + moved.length + dropped.length + inherited.length + pruned.length;
  const isUnchanged = previous !== null && !isRedefined && changes === 0;
  const onlyErases = isUnchanged && erased !== null && previous.erasures !== erased && !request.fullRefresh;
  if (isUnchanged && !onlyErases) {
    const ending = endingIfUnchanged(step, previous);
    if (ending !== undefined) return ending;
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
    archived.length + inherited.length === 0 && !isOutdated && !previous?.movedHere
      ? await reuseStaged(
          step,
          source,
          fingerprint,
          { rawFiles: inPathOrder(listed), erasures: erased },
          holdsNoMovedFile,
        )
      : null;
  if (taken) return published(taken);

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
  let followed: FollowedFiles = { archived: retained, rotatedOut: new Map(), movedHere: [] };
  const { dataPath, rejectsPath, report, columns, summary, fileFields } = await stageFiles(step, source, {
    files: await kindOf(source).fetch(
      step,
      listed.filter(({ path }) => !reusedPaths.has(path)),
      signal,
    ),
    async reviseKept(comparison) {
      followed = await followFiles(step, source, fileChanges, comparison);
      const renamed = new Map([...followed.rotatedOut].map(([{ path }, name]) => [path, name]));
      const kept = await keptRecords(step, [...reused, ...followed.archived, ...followed.rotatedOut.keys()], reread);
      return kept.map((records) => ({ ...records, renamed }));
    },
    erasures,
  });
  await checkRenamedFields(source, fileFields, () => otherFields(step, source, listing));
  const staying = [...followed.archived, ...[...followed.rotatedOut].map(([file, path]) => ({ ...file, path }))];
  const movedHere = [...(previous?.movedHere ?? []), ...followed.movedHere].map(({ path, stamp }) => ({ path, stamp }));
  step.log.info(describeReport(report));

  await step.beginPublishing();
  const [data, rejects] = await Promise.all([
    storeFile(step, source.name, dataPath),
    rejectsPath === null ? null : storeFile(step, source.name, rejectsPath),
  ]);
  const manifest = await commitPartition(step, source, {
    ...emptyManifest(step, fingerprint),
    ...summary,
    kind: 'files',
    rows: report.written,
    bytes: data.bytes,
    data,
    columns,
    partitionedBy: schemeOf(source.partitions).basis,
    rejects,
    rawFiles: inPathOrder([...listed, ...staying.map((file) => ({ ...rawFileOf(file), archived: true as const }))]),
    ...(movedHere.length > 0 && { movedHere }),
    // An erasure must not undo a restore.
    restoredTo: onlyErases ? previous.restoredTo : null,
    leftOut: [...reused, ...staying]
      .filter(({ path, holder }) => holder.leftOut.includes(path))
      .map(({ path }) => path),
    erasures: erased,
    readInFull: staying.length === 0 && reused.every(({ holder }) => holder.readInFull && holder.restoredTo === null),
    ingest: report,
    readerVersion: READER_VERSION,
  });
  logDropped(step.log, dropped);
  logPruned(step.log, pruned);
  return published(manifest);
}
