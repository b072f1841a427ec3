import { isDeepStrictEqual } from 'node:util';
import {
  type Asset,
  type CheckResult,
  CONTENT_VERSION_ALGORITHM,
  type Fingerprint,
  type HiveFile,
  type Logger,
  type Manifest,
  PRUNED,
  plural,
  type StepRequest,
  showsOldLayout,
} from '@starloom/core';
import { type Head, Overtaken } from '@starloom/lake';
import type { Bench } from '../bench.ts';
import { dataFilesOf } from '../data-files.ts';
import type { KeptVersion, KeptVersions } from '../history/kept-versions.ts';
import type { Listing } from '../planning/listing.ts';

/** One attempt at one partition. */
export interface Step extends Bench {
  readonly request: StepRequest;
  readonly attempt: number;
  /** The asset's log before any input was read, so that a commit can tell whether a newer result has come since. */
  readonly seen: Head<Manifest>;
  /** The partition in that version. */
  readonly previous: Manifest | null;
  readonly listing: Listing;
  readonly kept: KeptVersions;
  readonly log: Logger;
  /** Runs queries over this many rows once the worker has room for them. */
  inTurn<Result>(rowsRead: number, work: () => Promise<Result>): Promise<Result>;
  beginChecking(): Promise<void>;
  beginPublishing(): Promise<void>;
  recordReuse(origin: string): void;
  recordChecks(results: readonly CheckResult[], metrics: Readonly<Record<string, number | null>>): void;
}

export interface Published {
  readonly manifest: Manifest;
  readonly hiveFiles: readonly HiveFile[];
  /** The version was there already, and only its Hive files were written. */
  readonly exportOnly: boolean;
}

/** A restore or a pull, whose one commit may hold many partitions. */
export interface ManyPartitions {
  readonly rowsWritten: number;
}

/** What a step published, null if it removed its partition, or `fresh` if it had nothing to do. */
export type StepEnding = Published | ManyPartitions | null | 'fresh';

/** The rows that a step wrote. */
export function rowsOf(ending: StepEnding): number | null {
  if (ending === null || ending === 'fresh') return null;
  return 'rowsWritten' in ending ? ending.rowsWritten : ending.exportOnly ? null : ending.manifest.rows;
}

export function published(manifest: Manifest, hiveFiles: readonly HiveFile[] = []): Published {
  return { manifest, hiveFiles, exportOnly: false };
}

/** A manifest with no files, for a step to fill in. */
export function emptyManifest({ request }: Step, fingerprint: Fingerprint): Manifest {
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
    writer: null,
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
    rejects: null,
    rawFiles: [],
    leftOut: [],
    erasures: null,
    readInFull: false,
    ingest: null,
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
  { kept, request, previous }: Step,
  fingerprint: Fingerprint,
  suits: (manifest: Manifest) => boolean = () => true,
): Promise<KeptVersion | null> {
  if (request.force) return null;
  const isSame = ({ definition, options, inputs, code }: Manifest) =>
    isDeepStrictEqual({ definition, options, inputs, code }, fingerprint);
  return kept.find({ ...request, isNew: previous === null }, (manifest) => isSame(manifest) && suits(manifest));
}

export function withChangeTime(previous: Manifest | null, { changedAt: _, ...built }: Manifest): Manifest {
  return previous?.version === built.version ? { ...built, changedAt: previous.changedAt ?? previous.builtAt } : built;
}

/** Commits a source's or a table's partition, unless another writer has changed it since the step began. */
export async function commitPartition(step: Step, asset: Asset, built: Manifest): Promise<Manifest> {
  const { lake, runId, seen, signal } = step;
  const manifest = { ...withChangeTime(step.previous, built), hidden: showsOldLayout(asset, seen.entries) };
  const requires = ({ entries }: Head<Manifest>) => showsOldLayout(asset, entries) === manifest.hidden;
  try {
    await lake.commit(asset.name, { runId, operation: 'build', put: [manifest], basedOn: seen, requires, signal });
  } catch (error) {
    // After any other error the commit may have been made after all.
    const isNew = manifest.data?.key !== step.previous?.data?.key;
    const unused = error instanceof Overtaken && isNew ? dataFilesOf(manifest) : [];
    await lake.store.remove(unused.map(({ key }) => key)).catch(() => {});
    throw error;
  }
  return manifest;
}

export async function commitRemoval(step: Step, { asset, partition, rows }: Manifest): Promise<void> {
  const { lake, runId, seen, signal, request, log } = step;
  await step.beginPublishing();
  await lake.commit(asset, { runId, operation: 'remove', remove: [partition], basedOn: seen, signal });
  if (request.prune) log.warn(`${PRUNED}the partition, which had ${plural(rows, 'row')}.`);
  else log.info(`Removed the partition, which had ${plural(rows, 'row')}.`);
}
