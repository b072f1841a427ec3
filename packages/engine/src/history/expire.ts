// Deletes one asset's expired versions, and its files that no commit names. What is current always stays.
import { DAY_MS } from '@starloom/core';
import { allOnceResults, type BranchLake, type Entry, type Lake, type Log } from '@starloom/lake';
import { storedAt } from '../common/data-files.ts';
import { keptEntries } from '../common/kept-versions.ts';
import { DeltaLogFiles } from '../publish/delta/log-files.ts';
import { branchLine, type Expired, type Line, namedFiles, totalBytes, trunkLine } from './line.ts';

export interface ExpiryLimits {
  /** Versions that were replaced by then expire. */
  readonly cutoffMs: number;
  /** A later file may be one that a step has stored and has yet to commit. */
  readonly unnamedBeforeMs: number;
  /** Look for unnamed files even if no version expires. That costs a listing. */
  readonly thorough?: boolean | undefined;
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

/** Never within the last day, in which a writer of another home may still be under way. */
export const safeToDeleteBefore = (cutoffMs: number) => Math.min(cutoffMs, Date.now() - DAY_MS);

async function expire<E extends Entry>(line: Line<E>, limits: ExpiryLimits): Promise<Expired | null> {
  const { lake, asset, log } = line;
  if ((await log.head()).version === 0) return null;
  const before = await log.oldestKept();
  const due = await versionAt(log, before, limits.cutoffMs);
  const oldest = due === before ? due : Math.max(before, await line.oldestNeeded(due));
  if (oldest === before && !limits.thorough) return null;

  // Listed before the log is read, so a file that is committed meanwhile is not taken for unnamed.
  const stored = await lake.store.list(lake.dataFolder(asset));
  const [expired, kept] = [await namedFiles(line, before, oldest), await namedFiles(line, oldest)];
  const unneeded = stored.filter(
    ({ key }) => !kept.has(key) && (expired.has(key) || storedAt(key) < limits.unnamedBeforeMs),
  );

  // First, so that a version whose files are half gone is refused rather than read.
  await log.expireBefore(oldest, safeToDeleteBefore(limits.cutoffMs));
  await lake.store.remove(
    unneeded.map(({ key }) => key),
    limits.signal,
  );
  await log.thinned.forgetBefore(oldest);
  if (oldest === before && unneeded.length === 0) return null;
  return { versions: oldest - before, files: unneeded.length, bytes: totalBytes(unneeded) };
}

/** `pinned` is the oldest version that must stay, such as one that a branch starts from. */
export async function expireAsset(
  lake: Lake,
  asset: string,
  limits: ExpiryLimits,
  pinned = Infinity,
): Promise<Expired | null> {
  const log = lake.trunk.log(asset);
  const expired = await expire(trunkLine(lake, asset, pinned), limits);
  if (expired === null) return null;
  await new DeltaLogFiles(lake.store, asset).expireBefore(await log.oldestKept());
  for (const results of await allOnceResults(lake, asset)) await results.forgetOtherBuilds(await keptEntries(log));
  const hiveLog = lake.trunk.hiveLog(asset);
  await hiveLog.expireBefore((await hiveLog.head()).version, safeToDeleteBefore(limits.cutoffMs));
  return expired;
}

export function expireOnBranch(lake: BranchLake, asset: string, limits: ExpiryLimits): Promise<Expired | null> {
  return expire(branchLine(lake, asset), limits);
}
