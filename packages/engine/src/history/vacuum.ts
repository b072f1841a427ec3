// Deletes the versions that were replaced long enough ago, and the files that no commit names.

import { dataFolder, type Manifest } from '@starloom/core';
import type { Entry, Lake, Log } from '@starloom/lake';
import { dataFilesOf, storedAt } from '../data-files.ts';
import { DeltaLogFiles } from '../delta/log-files.ts';
import { oldestNeededByDelta } from '../delta/update-delta-log.ts';
import type { Workspace } from '../workspace.ts';

const DAY_MS = 86_400_000;

export interface Vacuumed {
  readonly asset: string;
  readonly versions: number;
  readonly files: number;
  readonly bytes: number;
}

export interface VacuumSettings {
  readonly keepDays: number;
  /** Look for unnamed files also in assets that have no version to expire. That costs a listing of each. */
  readonly thorough?: boolean;
  readonly signal?: AbortSignal | undefined;
}

/** The version that was current at this time, from `oldest` on. Nothing but the next commit is read if that is newer. */
async function versionAt<E extends Entry>(log: Log<E>, oldest: number, timeMs: number): Promise<number> {
  let version = oldest;
  for await (const commit of log.since(oldest)) {
    if (commit.at > timeMs) break;
    version = commit.version;
  }
  return version;
}

/** The data files that the versions from `first` on name, or only those up to `last`. */
async function namedFiles(log: Log<Manifest>, first: number, last = Infinity): Promise<Set<string>> {
  const keysOf = (manifests: readonly Manifest[]) => manifests.flatMap(dataFilesOf).map(({ key }) => key);
  const keys = new Set(keysOf((await log.at(first)).entries));
  for await (const { version, put } of log.since(first)) {
    if (version > last) break;
    for (const key of keysOf(put)) keys.add(key);
  }
  return keys;
}

async function vacuumAsset(
  lake: Lake,
  asset: string,
  cutoffMs: number,
  { thorough, signal }: VacuumSettings,
): Promise<Vacuumed | null> {
  const log = lake.log(asset);
  if ((await log.head()).version === 0) return null;
  const before = await log.oldestKept();
  const due = await versionAt(log, before, cutoffMs);
  const oldest = due === before ? due : await oldestNeededByDelta(lake, asset, due);
  if (oldest === before && !thorough) return null;

  // Listed before the log is read, so a file that is committed meanwhile is not taken for unnamed.
  const stored = await lake.store.list(dataFolder(asset));
  const [expired, kept] = [await namedFiles(log, before, oldest), await namedFiles(log, oldest)];
  // A step of another home may have stored a file that it has yet to commit.
  const settledMs = Math.min(cutoffMs, Date.now() - DAY_MS);
  const doomed = stored.filter(({ key }) => !kept.has(key) && (expired.has(key) || storedAt(key) < settledMs));

  // First, so that a version whose files are half gone is refused rather than read.
  await log.expireBefore(oldest, settledMs);
  await lake.store.remove(
    doomed.map(({ key }) => key),
    signal,
  );
  await new DeltaLogFiles(lake.store, asset).expireBefore(oldest);
  const hiveLog = lake.hiveLog(asset);
  await hiveLog.expireBefore((await hiveLog.head()).version, settledMs);
  if (oldest === before && doomed.length === 0) return null;
  return {
    asset,
    versions: oldest - before,
    files: doomed.length,
    bytes: doomed.reduce((sum, { bytes }) => sum + bytes, 0),
  };
}

/** Gives the assets that lost something. What is current stays, and so does all that a run of this catalog may be reading. */
export async function vacuum(
  { lake, catalog }: Pick<Workspace, 'lake' | 'catalog'>,
  settings: VacuumSettings,
): Promise<Vacuumed[]> {
  const keptSinceMs = Date.now() - settings.keepDays * DAY_MS;
  const cutoffMs = Math.min(keptSinceMs, ...(await catalog.runs.active()).map(({ createdAt }) => createdAt));
  const { old } = await lake.oldManifests.assets();
  const results: Vacuumed[] = [];
  // An upgrade that was cut off still needs its first version.
  for (const asset of (await lake.assets()).filter((name) => !old.has(name)).sort()) {
    settings.signal?.throwIfAborted();
    const result = await vacuumAsset(lake, asset, cutoffMs, settings);
    if (result) results.push(result);
  }
  return results;
}
