// A source of files: a partition's new and changed files are read, and the rest keep their rows, archived ones included.
import { formatCount, type IngestReport, type Manifest, plural, type Source, schemeOf } from '@starloom/core';
import { checkRenamedFields, READER_VERSION } from '@starloom/ingest';
import { digestErasures } from '../../listing/erasures.ts';
import { listSource } from '../../listing/list-source.ts';
import { rawFileOf } from '../../listing/staged-files.ts';
import { type Change, noChange } from '../../step/change.ts';
import { draftingEach, type Kind } from '../../step/run-steps.ts';
import { each, emptyManifest, sharedByList } from '../../step/step.ts';
import { decideFiles, type FilesTask, inPathOrder } from './decide-files.ts';
import { otherFields } from './other-fields.ts';
import { type FilesDraft, stageFiles } from './stage-files.ts';

function describeReport({ files, filesRead, records, written, duplicates, rejected, fields }: IngestReport): string {
  const read = filesRead === files ? plural(files, 'file') : `${formatCount(filesRead)} of ${plural(files, 'file')}`;
  const parts = `${formatCount(written)} written, ${plural(duplicates, 'duplicate')}, ${formatCount(rejected)} rejected`;
  return `Read ${read}; ${plural(records, 'record')}: ${parts}. Fields: ${fields.join(', ') || 'none'}.`;
}

async function check(draft: FilesDraft, source: Source): Promise<Change> {
  const { step, listing, listed, reused, followed, onCommit } = draft;
  const { dataPath, rejectsPath, report, columns, fileFields } = draft.staged;
  await checkRenamedFields(source, fileFields, () => otherFields(step, source, listing));
  const staying = [...followed.archived, ...[...followed.rotatedOut].map(([file, path]) => ({ ...file, path }))];
  const movedHere = [...(step.previous?.movedHere ?? []), ...followed.movedHere].map(({ path, stamp }) => ({
    path,
    stamp,
  }));
  step.log.info(describeReport(report));

  const manifest: Manifest = {
    ...emptyManifest(step, draft.fingerprint),
    ...draft.summary,
    kind: 'files',
    rows: report.written,
    columns,
    partitionedBy: schemeOf(source.partitions).basis,
    rejects: null,
    rawFiles: inPathOrder([...listed, ...staying.map((file) => ({ ...rawFileOf(file), archived: true as const }))]),
    ...(movedHere.length > 0 && { movedHere }),
    restoredTo: draft.restoredTo,
    leftOut: [...reused, ...staying]
      .filter(({ path, holder }) => holder.leftOut.includes(path))
      .map(({ path }) => path),
    erasures: digestErasures(draft.erasures),
    readInFull: staying.length === 0 && reused.every(({ holder }) => holder.readInFull && holder.restoredTo === null),
    ingest: report,
    readerVersion: READER_VERSION,
  };
  return { kind: 'put', step, manifest, drafted: { data: dataPath, rejects: rejectsPath }, onCommit };
}

export const FILES: Kind<Source, FilesTask, FilesDraft> = {
  decide(steps, source) {
    const listAgain = sharedByList((step) => listSource(step, source, []));
    return each(steps, async (step) => {
      // The run's listing will do, unless the partition has been staged since, or an attempt has failed on it.
      const listing = await step.listing.rawFiles(source);
      const isCurrent =
        listing && step.attempt === 1 && listing.builtAt.get(step.request.partition) === step.previous?.builtAt;
      return decideFiles(step, source, isCurrent ? listing : await listAgain(step));
    });
  },
  draft: stageFiles,
  check: (drafts, source) => each(drafts, (draft) => check(draft, source)),
};

/** The one step of a source whose files the plan could not list. It fails until they can be. */
export const LISTING = draftingEach((step, source: Source) => listSource(step, source, []).then(() => noChange(step)));
