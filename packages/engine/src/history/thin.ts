// Bounds the space that an asset's replaced versions take, by giving up the older ones but for the last of each day.
import { DAY_MS } from '@starloom/core';
import { type Entry, versionsWithout } from '@starloom/lake';
import { storedAt } from '../common/data-files.ts';
import { readableEntries } from '../common/kept-versions.ts';
import { type Expired, filesOf, type Line, namedFiles, totalBytes } from './line.ts';

const MOST_BYTES = 200_000_000;
/** The newest versions stay, up to both of these. They are what a reader that Starloom does not know of may be on. */
const RECENT = { runs: 20, bytes: MOST_BYTES / 2 };

export interface ThinningLimits {
  /** A version that was replaced after this stays. */
  readonly cutoffMs: number;
  /** Versions that stay, such as those that branches start from. */
  readonly pinned?: readonly number[];
  readonly signal?: AbortSignal | undefined;
}

interface Replacement {
  readonly version: number;
  readonly at: number;
  readonly runId: string;
  /** Of the files that the version before had, and this one has not. */
  readonly bytes: number;
}

/** Each commit from `first` on. */
async function replacementsFrom<E extends Entry>(line: Line<E>, first: number, sizes: ReadonlyMap<string, number>) {
  const state = new Map((await line.log.at(first)).entries.map((entry) => [entry.partition, entry]));
  const found: Replacement[] = [];
  for await (const { version, at, runId, put, remove } of line.log.since(first - 1)) {
    const before = [...remove, ...put.map(({ partition }) => partition)].flatMap((key) => state.get(key) ?? []);
    const kept = new Set(filesOf(line, put));
    const replaced = filesOf(line, before).filter((key) => !kept.has(key));
    found.push({ version, at, runId, bytes: replaced.reduce((sum, key) => sum + (sizes.get(key) ?? 0), 0) });
    for (const key of remove) state.delete(key);
    for (const entry of put) state.set(entry.partition, entry);
  }
  return found;
}

/** The oldest of the recent versions, which is one that a run ended with. Undefined if all are recent. */
function oldestRecent(commits: readonly Replacement[], cutoffMs: number): number | undefined {
  const runs = new Set<string>();
  let [bytes, next] = [0, commits.at(-1)];
  for (const commit of commits.toReversed()) {
    const isEnough = runs.size >= RECENT.runs && bytes >= RECENT.bytes;
    if (isEnough && commit.at <= cutoffMs && commit.runId !== next?.runId) return commit.version;
    if (commit.bytes > 0) runs.add(commit.runId);
    [bytes, next] = [bytes + commit.bytes, commit];
  }
  return undefined;
}

/** The version that was current at each midnight in UTC, and the last of its run if that went on. */
function lastOfEachDay(commits: readonly Replacement[]): number[] {
  const dayOf = ({ at }: Replacement) => Math.ceil(at / DAY_MS);
  return commits.flatMap((commit, index) => {
    const next = commits[index + 1];
    if (!next || dayOf(next) === dayOf(commit)) return [];
    return [commit.version, commits.findLast(({ runId }) => runId === commit.runId)?.version ?? commit.version];
  });
}

/** Until there is something to thin, this costs a look at the log's folder and at the asset's data folder. */
export async function thin<E extends Entry>(line: Line<E>, limits: ThinningLimits): Promise<Expired | null> {
  const { lake, asset, log } = line;
  const head = await log.head();
  if (head.version <= RECENT.runs) return null;
  const oldest = await log.oldestKept();
  const first = Math.max(oldest, ((await log.thinned.ranges()).at(-1)?.last ?? 0) + 1);
  if (head.version - first <= RECENT.runs) return null;

  const stored = await lake.store.list(lake.dataFolder(asset));
  const current = new Set(filesOf(line, head.entries));
  const replaced = stored.filter(({ key }) => !current.has(key));
  if (totalBytes(replaced) <= MOST_BYTES) return null;
  // What earlier thinning has left is not counted again.
  const sinceMs = first === oldest ? 0 : ((await log.since(first - 1).next()).value?.at ?? 0);
  if (totalBytes(replaced.filter(({ key }) => storedAt(key) >= sinceMs)) <= MOST_BYTES) return null;

  const commits = await replacementsFrom(line, first, new Map(stored.map(({ key, bytes }) => [key, bytes])));
  const last = (await line.oldestNeeded(oldestRecent(commits, limits.cutoffMs) ?? first)) - 1;
  const spared = [...lastOfEachDay(commits), ...(limits.pinned ?? [])].sort((a, b) => a - b);
  const ranges = versionsWithout(
    { first, last },
    spared.map((version) => ({ first: version, last: version })),
  );
  if (ranges.length === 0) return null;

  // First, so that a version whose files are half gone is refused rather than read.
  await log.thinned.add(ranges);
  const [named, kept] = [await namedFiles(line, first, last), new Set(filesOf(line, await readableEntries(log)))];
  const unneeded = stored.filter(({ key }) => named.has(key) && !kept.has(key));
  await lake.store.remove(
    unneeded.map(({ key }) => key),
    limits.signal,
  );
  const versions = ranges.reduce((sum, range) => sum + range.last - range.first + 1, 0);
  return { versions, files: unneeded.length, bytes: totalBytes(unneeded) };
}
