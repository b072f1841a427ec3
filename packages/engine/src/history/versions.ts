// An asset's kept versions, as `starloom history` shows them.

import { type Manifest, StarloomError, type VersionEntry, visible } from '@starloom/core';
import { type Commit, isWithin, type Lake } from '@starloom/lake';
import { describeRawDiff, diffRawFiles, staleReason } from '@starloom/planner';

export type { VersionEntry };

const REASONS: Readonly<Record<string, string>> = {
  upgrade: 'the lake was upgraded',
  'carry over': 'the same rows, under a new fingerprint',
  slice: 'the same rows, counted for a new reader',
  settle: 'its keys were compared across partitions',
  repartition: 'it was partitioned another way',
  remove: 'removed',
  drop: 'dropped',
  begin: 'a write began',
};

/** Operations that are one entry with the other that they lead to or follow. */
const SAME_WORK: Readonly<Record<string, string>> = { begin: 'write', settle: 'build' };

function whyBuilt(before: Manifest | undefined, after: Manifest): string {
  if (before === undefined) return 'first built';
  const raw = describeRawDiff(diffRawFiles(before.rawFiles ?? [], after.rawFiles ?? []));
  return raw.reason ?? raw.archived ?? staleReason({ ...before, unfinished: null }, after) ?? 'built again';
}

function reasonFor(
  { operation, put, renamedFrom, renamedTo }: Commit<Manifest>,
  before: ReadonlyMap<string | null, Manifest>,
): string {
  const [first] = put;
  if (operation === 'rename')
    return renamedFrom ? `renamed from ${renamedFrom}` : renamedTo ? `renamed to ${renamedTo}` : 'renamed back';
  if (operation === 'restore') return first?.restoredTo ? `restored to ${first.restoredTo}` : 'restored';
  return REASONS[operation] ?? (first ? whyBuilt(before.get(first.partition), first) : 'removed');
}

/** Newest first. A run's commits that follow one another are one entry, with the reason of the first. */
export async function listVersions(lake: Lake, asset: string): Promise<VersionEntry[]> {
  const log = lake.trunk.log(asset);
  if ((await log.head()).version === 0) {
    const built = await lake.assets();
    if (built.includes(asset)) return [];
    throw new StarloomError(
      'usage',
      `${lake.store.uri} has no asset "${asset}". ${built.length > 0 ? `It has: ${built.sort().join(', ')}.` : 'Nothing is published there.'}`,
    );
  }
  const oldest = await log.oldestKept();
  const thinned = await log.thinned.ranges();
  const state = new Map(
    (oldest > 1 ? (await log.at(oldest)).entries : []).map((manifest) => [manifest.partition, manifest]),
  );
  const rowsOf = (keys: readonly (string | null)[]) =>
    visible(keys.flatMap((key) => state.get(key) ?? [])).reduce((sum, { rows }) => sum + rows, 0);
  let rows = rowsOf([...state.keys()]);

  const entries: VersionEntry[] = [];
  let group = { kind: '', partitions: new Set<string | null>() };
  for await (const commit of log.since(oldest - 1)) {
    const { version, at, runId, operation, put, remove } = commit;
    const touched = [...put.map(({ partition }) => partition), ...remove];
    const isFirstKept = version === oldest && oldest > 1;
    const reason = isFirstKept ? 'the oldest kept version' : reasonFor(commit, state);
    const rowsBefore = rowsOf(touched);
    for (const key of remove) state.delete(key);
    for (const manifest of put) state.set(manifest.partition, manifest);
    const change = rowsOf(touched) - rowsBefore;
    rows += change;

    const kind = `${runId} ${SAME_WORK[operation] ?? operation}`;
    const earlier = kind === group.kind ? entries.pop() : undefined;
    if (earlier === undefined) group = { kind, partitions: new Set() };
    for (const key of touched) group.partitions.add(key);
    const changeSoFar = earlier ? earlier.rowsChange : isFirstKept ? null : 0;
    entries.push({
      firstVersion: earlier?.firstVersion ?? version,
      version,
      firstAt: earlier?.firstAt ?? at,
      at,
      runId,
      partitions: [...group.partitions],
      rows,
      rowsChange: changeSoFar === null ? null : changeSoFar + change,
      reason: earlier && earlier.reason !== REASONS.begin ? earlier.reason : reason,
      thinned: isWithin(thinned, version),
    });
  }
  return entries.reverse();
}
