import { isDeepStrictEqual } from 'node:util';
import {
  type CheckResult,
  CONTENT_VERSION_ALGORITHM,
  type HiveFile,
  hasFunction,
  type IngestReport,
  type Logger,
  type Manifest,
  mapInGroups,
  type StepRequest,
} from '@starloom/core';
import type { Head } from '@starloom/lake';
import type { Fingerprint } from '@starloom/planner';
import type { KeptVersion, KeptVersions } from '../common/kept-versions.ts';
import type { StepResources } from '../common/resources.ts';
import type { Listing } from '../listing/listing.ts';
import type { CommitGroup } from './commit-group.ts';
import type { RunCache } from './run-cache.ts';

import type { Turns } from './turns.ts';

/** One attempt at one partition. */
export interface Step extends StepResources, Turns {
  readonly request: StepRequest;
  readonly attempt: number;
  /** The asset's log before any input was read, so that a commit can tell whether a newer result has come since. */
  readonly seen: Head<Manifest>;
  /** The partition in that version. */
  readonly previous: Manifest | null;
  readonly listing: Listing;
  readonly kept: KeptVersions;
  readonly cache: RunCache;
  readonly log: Logger;
  readonly group: CommitGroup;
  readonly isCompanion: boolean;
  /** A step for another partition of the asset, which no plan has. Join its commit group to this one's if it is to be published. */
  companion(partition: string | null): Promise<Step>;
  /** Gives the result of a piece of its work, or nothing if that throws, which fails the step. */
  tryTo<Result>(work: () => Promise<Result>): Promise<Result[]>;
  /** Notes how it came out, once it has been through every stage. */
  end(ending: StepEnding): void;
  beginChecking(): Promise<void>;
  beginPublishing(): Promise<void>;
  recordReuse(origin: string): void;
  recordChecks(results: readonly CheckResult[], metrics: Readonly<Record<string, number | null>>): void;
}

/** What is known of a step so far, as one stage hands it to the next. */
export interface OfStep {
  readonly step: Step;
}

/** A full batch. With companions a list can be longer. */
const STEPS_AT_ONCE = 200;

/** Works on all the steps side by side. One whose work throws has failed, and is left out of the results. */
export async function each<Item extends Step | OfStep, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const stepOf = (item: Step | OfStep) => ('step' in item ? item.step : item);
  const tryItem = async (item: Item) => ({ item, own: await stepOf(item).tryTo(() => work(item)) });
  const results = await mapInGroups(items, tryItem, STEPS_AT_ONCE);
  return results.flatMap(({ item, own }) => (stepOf(item).group.hasFailed ? [] : own));
}

/** For work that the first step to ask for it does for the whole list. All that ask get its result, or its error. */
export function sharedByList<Result>(work: (step: Step) => Promise<Result>): (step: Step) => Promise<Result> {
  let result: Promise<Result> | undefined;
  return (step) => (result ??= work(step));
}

interface MaybePulled {
  /** What a pull was given, which is less than its partitions then hold. */
  readonly pulled?: IngestReport | undefined;
}

export interface Published extends MaybePulled {
  readonly manifest: Manifest;
  readonly hiveFiles: readonly HiveFile[];
  /** The version was there already, and only its Hive files were written. */
  readonly exportOnly: boolean;
}

/** A restore or a pull, whose one commit may hold many partitions. */
export interface ManyPartitions extends MaybePulled {
  readonly rowsWritten: number;
}

/** What a step published, null if it removed its partition, or `fresh` if it had nothing to do. */
export type StepEnding = Published | ManyPartitions | null | 'fresh';

export function published(manifest: Manifest, hiveFiles: readonly HiveFile[] = []): Published {
  return { manifest, hiveFiles, exportOnly: false };
}

/** What manifests of every kind have, with no files, for a step to fill in. */
export function emptyManifest({ request }: Step, fingerprint: Fingerprint) {
  const { asset, partition, runId } = request;
  return {
    asset,
    partition,
    runId,
    builtAt: Date.now(),
    ...fingerprint,
    inputCommits: {},
    unfinished: null,
    hidden: false,
    restoredTo: null,
    version: '',
    hashedBy: CONTENT_VERSION_ALGORITHM,
    rows: 0,
    bytes: 0,
    slices: {},
    hourSlices: null,
    partitionedBy: null,
    data: null,
    columns: null,
    pathValues: {},
    folders: [],
  };
}

/** What to do with a partition whose fingerprint matches: undefined means build it all the same. */
export function endingIfUnchanged({ request }: Step, manifest: Manifest): Published | 'fresh' | undefined {
  // An earlier attempt published it, and was lost before it could say so.
  if (manifest.runId === request.runId) return published(manifest);
  return request.force ? undefined : 'fresh';
}

/** Rows that were built before from this fingerprint. A full refresh takes none. */
export async function findReusable(
  { kept, pipeline, request, previous }: Step,
  fingerprint: Fingerprint,
  suits: (manifest: Manifest) => boolean = () => true,
): Promise<KeptVersion | null> {
  if (request.force) return null;
  const isSame = ({ definition, options, inputs, code }: Manifest) =>
    isDeepStrictEqual({ definition, options, inputs, code }, fingerprint);
  // On a branch, a function may have had the variables of a test.
  const places = { branches: !hasFunction(pipeline.asset(request.asset)), history: previous !== null };
  return kept.find(request, places, (manifest) => isSame(manifest) && suits(manifest));
}

export function withChangeTime(previous: Manifest | null, { changedAt: _, ...built }: Manifest): Manifest {
  return previous?.version === built.version ? { ...built, changedAt: previous.changedAt ?? previous.builtAt } : built;
}
