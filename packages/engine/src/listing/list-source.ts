import { firstAndMore, isInOldLayout, livePath, type Manifest, type RawFile, type Source } from '@starloom/core';
import { describeRawDiff, diffRawFiles, type RawChange } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import { listInputFiles } from './input-files.ts';
import { byPartition, filesToInherit } from './staged-files.ts';

/** A source's raw files as they were at one moment. */
export interface SourceListing {
  readonly found: boolean;
  readonly isEmptied: boolean;
  readonly warnings: readonly string[];
  readonly paths: ReadonlySet<string>;
  /** Whether the rows of a staged file that is not among `paths` go with it. */
  readonly drops: (path: string) => boolean;
  /** These three are by partition. */
  readonly files: ReadonlyMap<string | null, readonly RawFile[]>;
  readonly changes: ReadonlyMap<string | null, RawChange>;
  /** When each had last been staged, as read just before the listing. */
  readonly builtAt: ReadonlyMap<string | null, number>;
}

/** Another input into the same lake looks just like one whose files were all archived, and its rows are added. */
function mixingWarning(
  { path }: Source,
  listed: readonly RawFile[],
  manifests: readonly Manifest[],
  isKept: (path: string) => boolean,
): string[] {
  const staged = manifests.flatMap(({ rawFiles = [] }) => rawFiles).filter(({ path }) => isKept(path));
  const paths = new Set(listed.map((file) => file.path));
  if (staged.length === 0 || listed.length === 0 || staged.some((file) => paths.has(file.path))) return [];
  const marksOf = (file: RawFile) => [file.stamp, livePath(file.path)];
  const marks = new Set(listed.flatMap(marksOf));
  if (staged.flatMap(marksOf).some((mark) => marks.has(mark))) return [];
  return [
    `${path} has none of the files that this lake was built from. Their rows stay beside the new ones until a run with --prune.`,
  ];
}

function leftOutWarning({ name }: Source, paths: ReadonlySet<string>, manifests: readonly Manifest[]): string[] {
  const gone = manifests.flatMap(({ leftOut = [] }) => leftOut).filter((path) => !paths.has(path));
  if (gone[0] === undefined) return [];
  return [
    `A restore left out the latest rows of ${firstAndMore(gone[0], gone.length)}, which the input no longer has. Only an earlier version has them, so no version since then expires. Put the raw files back, or restore ${name} to a run from before that restore; --prune gives the files up.`,
  ];
}

function emptiedWarning(empty: readonly string[], manifests: readonly Manifest[]): string[] {
  const isEmpty = new Set(empty);
  const emptied = manifests.flatMap(({ rawFiles = [] }) => rawFiles).filter(({ path }) => isEmpty.has(path));
  if (emptied[0] === undefined) return [];
  return [
    `${firstAndMore(emptied[0].path, emptied.length)} had records, and now ${emptied.length > 1 ? 'are' : 'is'} empty. The staged rows stay. Put the contents back, or run with --prune to remove the rows.`,
  ];
}

export async function listSource(
  workspace: Workspace,
  source: Source,
  manifests: readonly Manifest[],
): Promise<SourceListing> {
  const listed = await listInputFiles(workspace, source);
  const paths = new Set(listed.files.map(({ path }) => path));
  const { drops, empty = [] } = listed;
  const files = byPartition(source, listed.files);
  const archived = filesToInherit(source, manifests).filter(({ path }) => !paths.has(path) && !drops(path));
  const inherited = byPartition(source, archived);
  const current = manifests.filter((manifest) => !isInOldLayout(source, manifest));
  const staged = new Map(current.map(({ partition, rawFiles }) => [partition, rawFiles]));

  function changeOf(partition: string | null): RawChange {
    const toInherit = inherited.get(partition) ?? [];
    const known = [...(staged.get(partition) ?? []), ...toInherit];
    const change = describeRawDiff(diffRawFiles(known, files.get(partition) ?? [], paths, drops));
    return toInherit.length > 0
      ? { ...change, reason: 'it has yet to take over rows from the old partitions' }
      : change;
  }

  const partitions = new Set([...files.keys(), ...staged.keys(), ...inherited.keys()]);
  return {
    found: listed.found,
    isEmptied: listed.isEmptied ?? false,
    warnings: [
      ...listed.warnings,
      ...mixingWarning(source, listed.files, manifests, (path) => paths.has(path) || !drops(path)),
      ...emptiedWarning(
        empty.filter((path) => !drops(path)),
        manifests,
      ),
      ...leftOutWarning(source, paths, manifests),
    ],
    paths,
    drops,
    files,
    changes: new Map([...partitions].map((partition) => [partition, changeOf(partition)])),
    builtAt: new Map(manifests.map(({ partition, builtAt }) => [partition, builtAt])),
  };
}
