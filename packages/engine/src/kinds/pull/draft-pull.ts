// Asks a source's service for what is new, and works out what that changes. Nothing is stored here.
import { isDeepStrictEqual } from 'node:util';
import { type Logger, type Manifest, type PullExtent, plural, type Source, StarloomError } from '@starloom/core';
import type { StagedRecords } from '@starloom/ingest';
import { digestErasures, erasuresOf } from '../../listing/erasures.ts';
import { compareRecords } from './compare-records.ts';
import type { Changes } from './comparison.ts';
import { type Answer, askService, stageAnswer } from './fetch-records.ts';
import { type Start, sinceOf, startOf } from './position.ts';
import { mergeRejects, type PulledRejects } from './pulled-rejects.ts';
import { type PullResources, type Stored, storedParts } from './stored-parts.ts';

/** A pull that changes nothing makes no commit, until it fetches this many rows that a later position would spare. */
const MOST_FETCHED_IN_VAIN = 10_000;

interface Round {
  /** Both are null if the service was not asked. */
  readonly answer: Answer | null;
  readonly pulled: StagedRecords | null;
  readonly changes: Changes;
  readonly isWhole: boolean;
}

export interface Draft extends Round {
  readonly stored: Stored;
  readonly rejects: PulledRejects | null;
  readonly erased: string | null;
  readonly changesRows: boolean;
  /** The position is worth a commit, even if no row changes. */
  readonly changesPosition: boolean;
}

export interface DraftSettings {
  readonly fromStart?: boolean;
  readonly prune?: boolean;
  readonly keepsRejects?: boolean;
  /** Stands in for the first call of the service. */
  readonly answer?: Answer | undefined;
  /** For the source's function, in place of the step's log. */
  readonly serviceLog?: Logger;
}

/** What becomes of a stored record that the service no longer has. */
function missingRule(source: Source, answer: Answer | null, { fromStart, prune }: DraftSettings) {
  if (fromStart && prune) return 'follow';
  if (source.deletes) return source.deletes;
  if (source.cursor === undefined) return 'follow';
  return typeof answer?.database?.position.rows === 'number' ? 'ask' : 'keep';
}

/** Null if the changes account for the database's count of rows. Otherwise, what it takes to find the rest. */
function extentNeeded(source: Source, { position }: Start, { answer, pulled, changes }: Round): PullExtent | null {
  const { database } = answer ?? {};
  if (!database || database.extent === 'all' || database.position.rows === null) return null;
  const isByTransaction = database.position.transaction !== null;
  if (isByTransaction && source.deletes === 'keep') return null;
  // A row that was fetched and not stored may have an older copy in the lake, or hide a deleted row in the count.
  if (database.fetched !== pulled?.report.written) return 'all';
  if (database.position.rows === (position?.database?.rows ?? 0) + changes.growth) return null;
  return isByTransaction && database.extent === 'changes' ? 'keys' : 'all';
}

function refuseUnaskedLoss(source: Source, entries: readonly Manifest[], round: Round, settings: DraftSettings): void {
  const { answer, changes } = round;
  if (answer?.database === null && source.cursor !== undefined && source.deletes === 'follow') {
    throw new StarloomError(
      'usage',
      `${source.name} cannot follow deletes, since a function with a cursor gives only what is new. Take away \`deletes\` or the cursor.`,
    );
  }
  if (changes.goneCount === 0) return;
  if (missingRule(source, answer, settings) === 'ask') {
    throw new StarloomError(
      'usage',
      `Postgres no longer gives ${plural(changes.goneCount, 'row')} that ${source.name} has. Add deletes: 'follow' to the source to drop such rows, or deletes: 'keep' to keep them.`,
    );
  }
  if (source.cursor === undefined && !source.deletes && entries.some(({ cursor }) => cursor) && !settings.prune) {
    throw new StarloomError(
      'usage',
      `${source.name} no longer has a cursor, so this pull would drop ${plural(changes.goneCount, 'record')} that the service has since forgotten. Put the cursor back, or run with --prune to drop them.`,
    );
  }
}

function changesPosition({ position, holds }: Start, answer: Answer | null): boolean {
  if (answer === null) return false;
  if (answer.database === null) return !holds || position?.database !== undefined;
  const { position: now, fetched, extent } = answer.database;
  if (now.transaction !== null && (extent === 'all' || fetched > MOST_FETCHED_IN_VAIN)) return true;
  return !holds || !isDeepStrictEqual({ ...position?.database, transaction: null }, { ...now, transaction: null });
}

export async function draftPull(
  resources: PullResources,
  source: Source,
  entries: readonly Manifest[],
  settings: DraftSettings = {},
): Promise<Draft> {
  const { lake, pipeline, db, log } = resources;
  const { fromStart = false, keepsRejects = false } = settings;
  const erasures = await erasuresOf(resources, source);
  const start = startOf(pipeline, source, entries);
  const { database = null, ranking } = start.position ?? {};
  const keepsMissing = source.deletes === 'keep' || (source.cursor !== undefined && database === null);
  const givesUpLost = fromStart || (source.cursor === undefined && !keepsMissing);
  const stored = await storedParts(resources, source, entries, { erasures, givesUpLost, ranking, keepsMissing });
  // A branch shows what a change of code does, so it takes the lake's records as they are.
  const asks = lake.branch === null || fromStart || entries.length === 0;

  async function compare(extent: PullExtent, given?: Answer): Promise<Round> {
    const since = extent === 'all' ? null : sinceOf(source, entries);
    const question = { since, extent, position: fromStart ? null : database };
    const answer = asks
      ? (given ?? (await askService({ ...resources, log: settings.serviceLog ?? log }, source, question)))
      : null;
    // A later pull must sort later, whatever the clocks of the workers that made them.
    const pulledAt = new Date(
      entries.reduce((latest, { builtAt }) => Math.max(latest, builtAt + 1), Date.now()),
    ).toISOString();
    const isWhole = answer !== null && (answer.database ? answer.database.extent === 'all' : since === null);
    const pulled =
      answer && (await stageAnswer(resources, source, answer, { pulledAt, erasures, keepsRejects, isWhole }));
    const changes = await compareRecords(db, source, {
      parts: stored.parts,
      pulledPath: pulled?.dataPath ?? null,
      pulledAt,
      isWhole,
      keys: answer?.database?.extent === 'keys' ? { path: answer.keysPath, isPacked: answer.database.packsKeys } : null,
      dropsMissing: missingRule(source, answer, settings) !== 'keep',
      isCurrent: Boolean(answer?.database || source.cursor === undefined || (fromStart && settings.prune)),
      keepsCopies: pipeline.slicingOf(source).keepsCopies,
      lacksDeletions: start.position === undefined,
    });
    return { answer, pulled, changes, isWhole };
  }

  const goesOn = start.holds && !fromStart && !stored.hasLostFiles;
  let round = await compare(goesOn ? 'changes' : 'all', settings.answer);
  for (let extent = extentNeeded(source, start, round); extent !== null; extent = extentNeeded(source, start, round)) {
    log.info(
      `The changes do not account for the count of rows, so it asks for ${extent === 'keys' ? 'the keys' : 'every row'}.`,
    );
    round = await compare(extent);
  }
  refuseUnaskedLoss(source, entries, round, settings);

  const { changes, pulled, isWhole, answer } = round;
  const erased = digestErasures(erasures);
  const rejects = await mergeRejects(resources, {
    manifests: entries,
    pulledPath: pulled?.rejectsPath ?? null,
    isWhole,
    withholdsText: erased !== null && entries.some((manifest) => manifest.rejects && manifest.erasures !== erased),
  });
  const isRewritten = entries.length === 0 || stored.hasLostFiles || stored.parts.some((part) => part.isRewritten);
  const changesRows = isRewritten || rejects !== null || changes.addedCount + changes.markedParts.size > 0;
  return { ...round, stored, rejects, erased, changesRows, changesPosition: changesPosition(start, answer) };
}
