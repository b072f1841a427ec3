// Pulls a source. Its rows, its rejects and its position change in one commit or not at all.
import { type Manifest, ofKind, plural, type Source, schemeOf, UNDATED } from '@starloom/core';
import type { Head } from '@starloom/lake';
import { fingerprintOf } from '@starloom/planner';
import { storeFile } from '../../common/data-files.ts';
import { storedForm } from '../../common/stored-columns.ts';
import { scopeOf } from '../../planning/plan-now.ts';
import { type Change, noChange } from '../../step/change.ts';
import { draftingEach } from '../../step/run-steps.ts';
import { emptyManifest, published, type Step, withChangeTime } from '../../step/step.ts';
import { type Draft, draftPull } from './draft-pull.ts';
import { latestFirst, positionAfter } from './position.ts';
import { NO_RECORDS } from './stored-parts.ts';
import { takeTickAnswer } from './tick-answers.ts';
import { type WrittenPart, wholePart, writeParts } from './write-parts.ts';

async function manifestOf(
  step: Step,
  source: Source,
  { pulled, erased, answer }: Draft,
  part: WrittenPart,
): Promise<Manifest> {
  const { pipeline, seen } = step;
  const { partition, columns } = part;
  const { duplicates, ...summary } = part.measures;
  const file = await storeFile(step, source.name, part.path);
  const files =
    part.kind === 'whole'
      ? { data: file, bytes: file.bytes }
      : {
          data: part.data,
          patch: { ...file, rows: part.rows, bytesWritten: part.earlierBytes + file.bytes },
          bytes: part.data.bytes + file.bytes,
        };
  const written = summary.rows - duplicates;
  const { fields, newFields, missingFields } =
    (pulled?.report.records ? pulled.report : seen.get(partition)?.ingest) ?? NO_RECORDS;
  return withChangeTime(seen.get(partition), {
    ...emptyManifest(step, fingerprintOf(pipeline, source, partition, [])),
    ...summary,
    kind: 'pull',
    rejects: null,
    ...files,
    partition,
    rows: written,
    columns: [...columns],
    partitionedBy: schemeOf(source.partitions).basis,
    erasures: erased,
    ingest: {
      ...NO_RECORDS,
      records: summary.rows,
      written,
      duplicates,
      fields,
      newFields: [...newFields, ...(answer?.database?.newColumns ?? [])],
      missingFields,
    },
  });
}

/** The one partition that lists all the rejects. */
const homeOf = ({ partitions }: Source) => (partitions ? UNDATED : null);

async function partsToCommit(step: Step, source: Source, draft: Draft): Promise<WrittenPart[]> {
  const { stored, changes, pulled, rejects } = draft;
  const askedAt = draft.answer?.askedAt ?? new Date();
  const declared = storedForm(source).columns ?? [];
  const isAsPulled = stored.parts.length === 0 && !source.partitions && pulled?.report.duplicates === 0;
  if (isAsPulled)
    return [{ partition: null, columns: declared, ...(await wholePart(step, source, pulled.dataPath, askedAt)) }];
  const needsHome = rejects !== null || stored.isRepartitioned || stored.parts.length === 0;
  return writeParts(step, source, { stored, changes, declared, askedAt, also: needsHome ? [homeOf(source)] : [] });
}

/** The manifests to put, and the partitions to remove. */
async function storeParts(step: Step, source: Source, draft: Draft) {
  const { seen } = step;
  const { rejects, stored } = draft;
  const built: Manifest[] = [];
  for (const part of await partsToCommit(step, source, draft)) built.push(await manifestOf(step, source, draft, part));
  const holder = seen.entries.find((manifest) => manifest.rejects);
  const listed = rejects
    ? { file: rejects.path === null ? null : await storeFile(step, source.name, rejects.path), count: rejects.count }
    : { file: holder?.rejects ?? null, count: holder?.ingest?.rejected ?? 0 };
  const all = ofKind('pull', built).map((manifest) => {
    const { partition, ingest } = manifest;
    if (partition !== homeOf(source) || ingest === null) return manifest;
    return {
      ...manifest,
      rejects: listed.file,
      ingest: { ...ingest, rejected: listed.count, records: ingest.records + listed.count },
    };
  });
  const kept = new Set(stored.isRepartitioned ? [] : stored.parts.map(({ manifest }) => manifest.partition));
  for (const { partition } of all) kept.delete(partition);
  const holding = all.filter(({ partition, ingest }) => partition === null || ingest?.records);
  // A source with no records at all keeps one partition, which shows that it was pulled.
  const put = holding.length + kept.size > 0 ? holding : all.slice(0, 1);
  for (const { partition } of put) kept.add(partition);
  return { put, remove: seen.entries.map(({ partition }) => partition).filter((partition) => !kept.has(partition)) };
}

function logPull({ log }: Step, source: Source, { pulled, changes, answer }: Draft): void {
  if (pulled === null) return;
  const { records } = pulled.report;
  const { addedCount, goneCount, deletionCount } = changes;
  log.info(
    `Pulled ${plural(records, 'record')}: ${addedCount - deletionCount} new or changed${goneCount > 0 ? `; ${goneCount} gone` : ''}.`,
  );
  if (goneCount > 0 && (answer?.database?.position.rows ?? records) === 0)
    log.warn(
      `The pull gave no records, so the ${plural(goneCount, 'record')} of the last one went. \`starloom restore\` brings them back.`,
    );
  const added = answer?.database?.newColumns ?? [];
  if (added.length > 0)
    log.warn(
      `The schema changed. Columns that are new in Postgres, and that ${source.name} does not declare: ${added.join(', ')}.`,
    );
}

async function pullSource(step: Step, source: Source): Promise<Change> {
  const { catalog, seen, runId } = step;
  const run = await catalog.runs.get(runId);
  const scope = run && (await scopeOf(step, run.selection));
  const fromStart = Boolean(scope?.selection.fromStart && scope.selected.has(source));
  const answer = run && !fromStart ? takeTickAnswer(step, run.workflowId, source, seen.version) : undefined;
  if (answer === null) return noChange(step);
  const draft = await draftPull(step, source, seen.entries, {
    fromStart,
    prune: step.request.prune,
    keepsRejects: true,
    answer,
  });
  logPull(step, source, draft);
  if (!draft.changesRows && !draft.changesPosition) return noChange(step);

  await step.beginPublishing();
  const { put, remove } = draft.changesRows ? await storeParts(step, source, draft) : { put: [], remove: [] };
  const replaced = new Set([...put.map(({ partition }) => partition), ...remove]);
  const others = latestFirst(seen.entries.filter(({ partition }) => !replaced.has(partition)));
  const position = positionAfter(source, [...put, ...others], draft.answer?.database?.position);
  // Where no partition is written, an unchanged one carries the position.
  const carriers = put.length > 0 ? put : ofKind('pull', others).slice(0, 1);
  const requires = ({ version }: Head<Manifest>) => version === seen.version;
  const edit = {
    operation: 'pull',
    put: carriers.map((one) => ({ ...one, position })),
    remove,
    basedOn: seen,
    requires,
  };
  if (!draft.changesRows) return { kind: 'edit', step, edit, ending: 'fresh' };
  const ending = put[0]?.partition === null ? published(put[0]) : { rowsWritten: draft.changes.addedCount };
  const report = draft.pulled ? { ...draft.pulled.report, files: 0, filesRead: 0 } : undefined;
  return { kind: 'edit', step, edit, ending: { ...ending, pulled: report } };
}

export const PULL = draftingEach(pullSource);
