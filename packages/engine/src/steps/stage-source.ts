import {
  compareText,
  diffRawFiles,
  fingerprintOf,
  formatCount,
  type IngestReport,
  type Manifest,
  optionValue,
  plural,
  type RawFile,
  REJECT_LIMITS,
  type Source,
  StarloomError,
  type StoredFile,
  staleReason,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { type KeptRecords, stageRecords } from '@starloom/ingest';
import { stagedFilesOf } from '../planning/damage.ts';
import { listRaw } from '../planning/raw-listing.ts';
import { summarize } from '../tables/summary.ts';
import { emptyManifest, endingIfUnchanged, removePartition, type Step, type StepEnding, stageFile } from './step.ts';

/** The run's listing will do, unless the partition has been staged since, or an attempt has failed on it. */
async function currentFiles(step: Step, source: Source): Promise<readonly RawFile[]> {
  const { partition } = step.request;
  const listing = await step.survey.listing(source);
  const isCurrent = listing && step.attempt === 1 && listing.builtAt.get(partition) === step.seen.manifest?.builtAt;
  return (isCurrent ? listing : await listRaw(step, source, [])).files.get(partition) ?? [];
}

async function isIntact({ lake }: Step, manifest: Manifest): Promise<boolean> {
  const found = await Promise.all(
    stagedFilesOf(manifest).map(async ({ key, bytes }) => (await lake.store.stat(key))?.bytes === bytes),
  );
  return found.every(Boolean);
}

async function keptRecords(step: Step, files: readonly RawFile[]): Promise<KeptRecords[]> {
  const { manifest } = step.seen;
  if (!manifest?.ingest || files.length === 0) return [];
  const local = async (file: StoredFile | null) =>
    (file && (await step.lake.localPaths([file], step.signal))[0]) ?? null;
  const [dataPath, rejectsPath] = await Promise.all([local(manifest.data), local(manifest.rejects)]);
  const paths = files.map(({ path }) => path);
  return [{ dataPath, rejectsPath, paths, report: manifest.ingest, columns: null, reread: [] }];
}

function describeReport({ files, filesRead, records, written, duplicates, rejected, fields }: IngestReport): string {
  const read = filesRead === files ? plural(files, 'file') : `${formatCount(filesRead)} of ${plural(files, 'file')}`;
  const parts = `${formatCount(written)} written, ${plural(duplicates, 'duplicate')}, ${formatCount(rejected)} rejected`;
  return `Read ${read}; ${plural(records, 'record')}: ${parts}. Fields: ${fields.join(', ') || 'none'}.`;
}

/** Reads a partition's new and changed files, and keeps the rows of the others, archived ones included. */
export async function stageSource(step: Step, source: Source): Promise<StepEnding> {
  const { request, pipeline, db, signal } = step;
  const { manifest } = step.seen;
  const fingerprint = fingerprintOf(pipeline, source, request.partition, []);
  const listed = await currentFiles(step, source);
  const { added, changed, unchanged, archived } = diffRawFiles(manifest?.rawFiles ?? [], listed);
  const retained = request.prune ? [] : archived;
  if (request.partition !== null && listed.length + retained.length === 0) return removePartition(step);

  const redefined = staleReason(manifest, fingerprint) !== null;
  const intact = manifest === null || (await isIntact(step, manifest));
  if (intact && !redefined && added.length + changed.length === 0 && retained.length === archived.length) {
    const ending = endingIfUnchanged(step);
    if (ending !== undefined) return ending;
  }
  if (!intact && retained[0]) {
    throw new StarloomError(
      'data',
      `The lake has lost the staged rows of ${retained[0].path}, which is no longer in the input. Put the file back, or run with --prune to go on without it.`,
      { file: retained[0].path },
    );
  }

  const reusable = new Set(intact && !redefined && !request.fullRefresh ? unchanged : []);
  const toRead = listed.filter((file) => !reusable.has(file));
  const paths = await step.input.localPaths(
    toRead.map(({ path, ...file }) => ({ key: path, ...file })),
    signal,
  );
  const maxRejects = {
    records: optionValue(pipeline.options, REJECT_LIMITS.records),
    percent: optionValue(pipeline.options, REJECT_LIMITS.percent),
    ...source.maxRejects,
  };
  const { dataPath, rejectsPath, report } = await stageRecords({
    source: { ...source, maxRejects },
    files: toRead.map(({ path, bytes }, index) => ({ path, bytes, localPath: paths[index] ?? '' })),
    kept: await keptRecords(step, [...reusable, ...retained]),
    db,
    directory: step.directory,
    log: step.log,
    signal,
  });
  step.log.info(describeReport(report));

  await step.beginChecking();
  const { version, slices } = await summarize(db, {
    rows: readParquet([dataPath]),
    asset: source,
    columns: [...Object.keys(source.columns), '_file', '_line', '_duplicate'],
    sliceGrain: pipeline.sliceGrain(source),
  });
  const data = stageFile(step, dataPath, 'rows');
  const rejects = rejectsPath === null ? null : stageFile(step, rejectsPath, 'rejects');
  const rawFiles = [...listed, ...retained].sort((a, b) => compareText(a.path, b.path));
  return step.publish({
    files: [data, rejects].flatMap((file) => file?.key ?? []),
    remove: [],
    manifest: {
      ...emptyManifest(step, fingerprint),
      version,
      slices,
      rows: report.written,
      bytes: data.bytes,
      data,
      rejects,
      rawFiles,
      ingest: report,
    },
  });
}
