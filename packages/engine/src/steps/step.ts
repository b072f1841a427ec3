import { randomBytes } from 'node:crypto';
import { mkdirSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  type CheckResult,
  type Fingerprint,
  type Logger,
  MANIFEST_FORMAT,
  type Manifest,
  type StepRequest,
  type StoredFile,
  stagedFolder,
} from '@starloom/core';
import type { Engine, Session } from '@starloom/duck';
import type { Publication, Snapshot } from '@starloom/lake';
import type { Survey } from '../planning/survey.ts';
import type { Workspace } from '../workspace.ts';

/** One attempt at one partition. */
export interface Step extends Workspace {
  readonly request: StepRequest;
  readonly attempt: number;
  /** Taken before any input is read, so that publishing can tell whether a newer result has come since. */
  readonly seen: Snapshot;
  readonly survey: Survey;
  readonly engine: Engine;
  readonly db: Session;
  /** Empty scratch space. */
  readonly directory: string;
  readonly log: Logger;
  readonly signal: AbortSignal;
  /** Runs queries over this many rows once the worker has room for them. */
  inTurn<Result>(rowsRead: number, work: () => Promise<Result>): Promise<Result>;
  beginChecking(): Promise<void>;
  /** `publish` calls it, if the step has not. */
  beginPublishing(): Promise<void>;
  recordChecks(results: readonly CheckResult[], metrics: Readonly<Record<string, number | null>>): void;
  /** Resolves to the new manifest, or null if the partition was removed. */
  publish(publication: Omit<Publication, 'directory'>): Promise<Manifest | null>;
}

/** The manifest that a step published, null if it removed its partition, or `fresh` if it had nothing to do. */
export type StepEnding = Manifest | null | 'fresh';

/** Holds the files to publish, each at its key. */
export function outboxOf(step: Pick<Step, 'directory'>): string {
  return join(step.directory, 'outbox');
}

export function moveToOutbox(step: Step, path: string, key: string): void {
  const target = join(outboxOf(step), key);
  mkdirSync(dirname(target), { recursive: true });
  renameSync(path, target);
}

/** Gives a file its place among the partition's staged ones. A name is never used twice, so readers and caches can trust it. */
export function stageFile(step: Step, path: string, label: string): StoredFile {
  const key = `${stagedFolder(step.request.asset, step.request.partition)}${label}-${randomBytes(8).toString('hex')}.parquet`;
  const { size: bytes } = statSync(path);
  moveToOutbox(step, path, key);
  return { key, bytes };
}

/** A manifest with no files, for a step to fill in. */
export function emptyManifest({ request }: Step, fingerprint: Fingerprint): Manifest {
  const { asset, partition, runId } = request;
  return {
    format: MANIFEST_FORMAT,
    asset,
    partition,
    runId,
    builtAt: Date.now(),
    ...fingerprint,
    version: '',
    rows: 0,
    bytes: 0,
    slices: {},
    data: null,
    pathValues: {},
    leaves: [],
    rejects: null,
    rawFiles: [],
    ingest: null,
  };
}

/** What to do with a partition whose fingerprint matches: undefined means build it all the same. */
export function endingIfUnchanged({ request, seen }: Step): StepEnding | undefined {
  // An earlier attempt published it, and was lost before it could say so.
  if (seen.manifest?.runId === request.runId) return seen.manifest;
  return request.force ? undefined : 'fresh';
}

/** Removes a partition's manifest and leaves. `strays` are other files in its folder, which go too. */
export async function removePartition(
  step: Step,
  { strays = [], ...sink }: Pick<Publication, 'effect'> & { readonly strays?: readonly string[] } = {},
): Promise<StepEnding> {
  const { manifest } = step.seen;
  if (manifest === null && strays.length === 0) return 'fresh';
  const remove = [...new Set([...strays, ...(manifest?.leaves ?? []).map(({ key }) => key)])];
  await step.publish({ files: [], remove, manifest: null, ...sink });
  step.log.info('Removed the partition.');
  return null;
}
