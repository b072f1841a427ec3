import { firstAndMore, type Manifest, type RawFile, uncompressedPath } from '@starloom/core';

/** How a source partition's files differ from those that were staged. */
export interface RawDiff<Staged extends RawFile = RawFile> {
  readonly added: readonly RawFile[];
  readonly changed: readonly RawFile[];
  readonly unchanged: readonly Staged[];
  readonly archived: readonly Staged[];
  /** Still in the input, and now another partition's. */
  readonly moved: readonly Staged[];
  /** No longer read, and their rows go with them. */
  readonly dropped: readonly Staged[];
}

/** A `RawDiff` in words. `archived` is a reason to build only under a prune. */
export interface RawChange {
  readonly reason: string | null;
  readonly archived: string | null;
  readonly hasFiles: boolean;
  /** Of all the raw files whose rows it has or is to get. */
  readonly bytes: number;
}

/** Whether a file is surely as it was, going by what a listing tells. */
export function isUntouched(before: RawFile, now: RawFile): boolean {
  return (
    before.stamp === now.stamp &&
    (before.changedAt ?? now.changedAt) === (now.changedAt ?? before.changedAt) &&
    JSON.stringify(before.partitionValues) === JSON.stringify(now.partitionValues)
  );
}

/** `listed` are the partition's files in the input, and `inInput` the paths of all the source's. */
export function diffRawFiles<Staged extends RawFile>(
  staged: readonly Staged[],
  listed: readonly RawFile[],
  inInput: ReadonlySet<string> = new Set(),
  isDropped: (path: string) => boolean = () => false,
): RawDiff<Staged> {
  const before = new Map(staged.map((file) => [file.path, file]));
  const [added, changed, unchanged]: [RawFile[], RawFile[], Staged[]] = [[], [], []];
  // A run may have come while a file and its compressed copy were both there. Reading the copy again shows if they are one.
  const left = new Set(
    staged.flatMap(({ path, archived }) => (archived || inInput.has(path) ? [] : [uncompressedPath(path)])),
  );
  const hasLostTwin = ({ path }: RawFile) => left.size > 0 && inInput.has(path) && left.has(uncompressedPath(path));
  for (const file of listed) {
    const known = before.get(file.path);
    before.delete(file.path);
    if (known && isUntouched(known, file) && !hasLostTwin(file)) unchanged.push(known);
    else (known === undefined ? added : changed).push(file);
  }
  const [archived, moved, dropped]: [Staged[], Staged[], Staged[]] = [[], [], []];
  for (const file of before.values())
    (inInput.has(file.path) ? moved : isDropped(file.path) ? dropped : archived).push(file);
  return { added, changed, unchanged, archived, moved, dropped };
}

function describeFiles(paths: readonly string[], verb: string): string | null {
  const [first] = paths;
  return first === undefined ? null : `${firstAndMore(first.slice(first.lastIndexOf('/') + 1), paths.length)} ${verb}`;
}

export function describeRawDiff({ added, changed, unchanged, archived, moved, dropped }: RawDiff): RawChange {
  const say = (files: readonly RawFile[], verb: string) =>
    describeFiles(
      files.map(({ path }) => path),
      verb,
    );
  return {
    reason:
      say(changed, 'changed') ??
      say(added, 'arrived') ??
      say(moved, 'moved to another partition') ??
      say(dropped, 'left the source'),
    archived: say(archived, 'left the input'),
    hasFiles: added.length + changed.length + unchanged.length > 0,
    bytes: [added, changed, unchanged, archived].flat().reduce((sum, file) => sum + file.bytes, 0),
  };
}

/** The names of the sources that have several partitions, and files that have left one. */
export function sourcesWithArchived(known: {
  readonly raw: ReadonlyMap<string, ReadonlyMap<string | null, RawChange>>;
  readonly manifests: ReadonlyMap<string, readonly Manifest[]>;
}): Set<string> {
  const hasArchived = (name: string, changes: Iterable<RawChange>) =>
    [...changes].some(({ archived }) => archived !== null) ||
    known.manifests.get(name)?.some(({ rawFiles }) => rawFiles?.some(({ archived }) => archived));
  return new Set(
    [...known.raw].flatMap(([name, changes]) =>
      changes.size > 1 && hasArchived(name, changes.values()) ? [name] : [],
    ),
  );
}
