// Takes the rows of raw files out of the partitions that they have moved from. The partitions that they moved to are
// staged side by side, so this is done once for all of them, before anything reads the source.

import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { type Manifest, type ManifestOf, ofKind, type Source } from '@starloom/core';
import { stageRecords } from '@starloom/ingest';
import { summarizeFile } from '@starloom/rows';
import { storeFile } from '../../common/data-files.ts';
import type { StepResources } from '../../common/resources.ts';
import { erasuresOf } from '../../listing/erasures.ts';
import { keptRecords, rawFileOf, type StagedFile, stagedIn } from '../../listing/staged-files.ts';
import { withChangeTime } from '../../step/step.ts';

export const hasUnfinishedMoves = (manifests: readonly Manifest[]) => manifests.some(({ movedHere }) => movedHere);

async function withOnly(
  resources: StepResources,
  source: Source,
  manifest: ManifestOf<'files'>,
  files: readonly StagedFile[],
): Promise<Manifest> {
  const { db, pipeline, runId, signal } = resources;
  const { dataPath, rejectsPath, report, columns } = await stageRecords({
    source,
    files: [],
    kept: await keptRecords(resources, files),
    erasures: await erasuresOf(resources, source),
    db,
    directory: mkdtempSync(join(resources.directory, 'moved-')),
    // These rows were warned of when they were staged.
    log: { info() {}, warn() {} },
    signal,
  });
  const summary = await summarizeFile(db, source, { path: dataPath, pathValues: {} }, pipeline.slicingOf(source));
  const data = await storeFile(resources, source.name, dataPath);
  const { untimed: _, cuts: __, ...rest } = manifest;
  return withChangeTime(manifest, {
    ...rest,
    ...summary,
    runId,
    builtAt: Date.now(),
    rows: report.written,
    bytes: data.bytes,
    data,
    columns,
    rejects: rejectsPath === null ? null : await storeFile(resources, source.name, rejectsPath),
    rawFiles: files.map(rawFileOf),
    leftOut: manifest.leftOut.filter((path) => files.some((file) => file.path === path)),
    ingest: report,
  });
}

export async function finishMoves(resources: StepResources, source: Source): Promise<void> {
  const { lake, runId, signal } = resources;
  const head = await lake.head(source.name);
  const idOf = ({ path, stamp }: { readonly path: string; readonly stamp: string }) => `${stamp} ${path}`;
  const moved = new Set(head.entries.flatMap(({ movedHere = [] }) => movedHere.map(idOf)));
  const [put, remove]: [Manifest[], (string | null)[]] = [[], []];
  for (const holder of ofKind('files', head.entries)) {
    const { movedHere, ...manifest } = holder;
    const staying = stagedIn(holder).filter((file) => !moved.has(idOf(file)));
    if (staying.length === manifest.rawFiles.length) {
      if (movedHere) put.push(manifest);
    } else if (staying.length === 0) remove.push(manifest.partition);
    else put.push(await withOnly(resources, source, manifest, staying));
  }
  if (put.length + remove.length > 0)
    await lake.commit(source.name, { runId, operation: 'move', put, remove, basedOn: head, signal });
}
