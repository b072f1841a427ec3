// Pulls a source. Its rows, its rejects and its cursor change in one commit or not at all.
import {
  keyColumnsOf,
  type Manifest,
  ofKind,
  plural,
  type Source,
  StarloomError,
  schemeOf,
  UNDATED,
} from '@starloom/core';
import type { StagedRecords } from '@starloom/ingest';
import type { Head } from '@starloom/lake';
import { fingerprintOf } from '@starloom/planner';
import { storeFile } from '../../common/data-files.ts';
import { storedForm } from '../../common/stored-columns.ts';
import { digestErasures, erasuresOf } from '../../listing/erasures.ts';
import { scopeOf } from '../../planning/plan-now.ts';
import { type Change, noChange } from '../../step/change.ts';
import { draftingEach } from '../../step/run-steps.ts';
import { emptyManifest, published, type Step, withChangeTime } from '../../step/step.ts';
import { type Changes, compareRecords } from './compare-records.ts';
import { fetchRecords, sinceOf } from './fetch-records.ts';
import { mergeRejects, type PulledRejects } from './pulled-rejects.ts';
import { NO_RECORDS, type PullResources, type Stored, storedParts } from './stored-parts.ts';
import { type WrittenPart, wholePart, writeParts } from './write-parts.ts';

/** A pull that has been made, and not yet committed. */
interface Draft {
  readonly stored: Stored;
  readonly pulled: StagedRecords | null;
  readonly changes: Changes;
  readonly rejects: PulledRejects | null;
  readonly erased: string | null;
  readonly askedAt: Date;
  readonly hasChanges: boolean;
}

async function draftPull(
  resources: PullResources,
  source: Source,
  { entries }: Head<Manifest>,
  { fromStart = false, prune = false, keepsRejects = false } = {},
): Promise<Draft> {
  const { lake, pipeline, db } = resources;
  const erasures = await erasuresOf(resources, source);
  const erased = digestErasures(erasures);
  const isWhole = source.cursor === undefined || fromStart;
  const stored = await storedParts(resources, source, entries, { erasures, givesUpLost: isWhole });
  // A branch shows what a change of code does, so it takes the lake's records as they are.
  const asks = lake.branch === null || fromStart || entries.length === 0;
  const since = isWhole ? null : sinceOf(source, entries);
  const askedAt = new Date();
  const pulled = asks ? await fetchRecords(resources, source, { since, erasures, after: entries, keepsRejects }) : null;

  const retires = pipeline.slicingOf(source).keepsCopies && keyColumnsOf(source).length > 0;
  const isRewritten = stored.parts.some((part) => part.isRewritten);
  const changes = await compareRecords(db, source, {
    parts: stored.parts,
    pulledPath: pulled?.dataPath ?? null,
    mode: source.cursor === undefined ? (retires ? 'retire' : 'replace') : fromStart && prune ? 'replace' : 'add',
    marksAll: isRewritten,
  });
  const rejects = await mergeRejects(resources, {
    manifests: entries,
    pulledPath: pulled?.rejectsPath ?? null,
    isWhole: isWhole && asks,
    withholdsText: erased !== null && entries.some((manifest) => manifest.rejects && manifest.erasures !== erased),
  });
  const isIncomplete = entries.length === 0 || (!stored.isRepartitioned && stored.parts.length < entries.length);
  const hasChanges =
    isIncomplete || isRewritten || rejects !== null || changes.addedCount + changes.markedParts.size > 0;
  return { stored, pulled, changes, rejects, erased, askedAt, hasChanges };
}

/** Asks the service, and keeps nothing. */
export async function hasChanges(resources: PullResources, source: Source): Promise<boolean> {
  return (await draftPull(resources, source, await resources.lake.head(source.name))).hasChanges;
}

async function manifestOf(step: Step, source: Source, { pulled, erased }: Draft, part: WrittenPart): Promise<Manifest> {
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
    ingest: { ...NO_RECORDS, records: summary.rows, written, duplicates, fields, newFields, missingFields },
  });
}

/** The one partition that lists all the rejects. */
const homeOf = ({ partitions }: Source) => (partitions ? UNDATED : null);

async function partsToCommit(step: Step, source: Source, draft: Draft): Promise<WrittenPart[]> {
  const { stored, changes, pulled, rejects, askedAt } = draft;
  const declared = storedForm(source).columns ?? [];
  const isAsPulled = stored.parts.length === 0 && !source.partitions && pulled?.report.duplicates === 0;
  if (isAsPulled)
    return [{ partition: null, columns: declared, ...(await wholePart(step, source, pulled.dataPath, askedAt)) }];
  const needsHome = rejects !== null || stored.isRepartitioned || stored.parts.length === 0;
  return writeParts(step, source, { stored, changes, declared, askedAt, also: needsHome ? [homeOf(source)] : [] });
}

async function pullSource(step: Step, source: Source): Promise<Change> {
  const { catalog, seen, runId, log } = step;
  const run = await catalog.runs.get(runId);
  const scope = run && (await scopeOf(step, run.selection));
  const fromStart = Boolean(scope?.selection.fromStart && scope.selected.has(source));
  const { prune } = step.request;
  const draft = await draftPull(step, source, seen, { fromStart, prune, keepsRejects: true });
  const { pulled, changes, rejects, stored } = draft;
  const gone = changes.goneCount > 0 ? `; ${plural(changes.goneCount, 'earlier record')} changed or went` : '';
  if (pulled)
    log.info(`Pulled ${plural(pulled.report.records, 'record')}: ${changes.addedCount} new or changed${gone}.`);
  if (changes.goneCount > 0 && source.cursor === undefined && seen.entries.some(({ cursor }) => cursor) && !prune) {
    throw new StarloomError(
      'usage',
      `${source.name} no longer has a cursor, so this pull would drop ${plural(changes.goneCount, 'record')} that the service has since changed or forgotten. Put the cursor back, or run with --prune to drop them.`,
    );
  }
  if (pulled?.report.records === 0 && changes.goneCount > 0)
    log.warn(
      `The pull gave no records, so the ${plural(changes.goneCount, 'record')} of the last one went. \`starloom restore\` brings them back.`,
    );
  if (!draft.hasChanges) return noChange(step);

  await step.beginPublishing();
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
  const remove = seen.entries.map(({ partition }) => partition).filter((partition) => !kept.has(partition));
  const requires = ({ version }: Head<Manifest>) => version === seen.version;
  const edit = { operation: 'pull', put, remove, basedOn: seen, requires };
  const ending = put[0]?.partition === null ? published(put[0]) : { rowsWritten: changes.addedCount };
  const report = pulled ? { ...pulled.report, files: 0, filesRead: 0 } : undefined;
  return { kind: 'edit', step, edit, ending: { ...ending, pulled: report } };
}

export const PULL = draftingEach(pullSource);
