import type { RawFile } from '../records/manifest.ts';
import { firstAndMore } from '../text.ts';

/** How a source partition's files differ from those that were staged. */
export interface RawDiff {
  readonly added: readonly RawFile[];
  readonly changed: readonly RawFile[];
  readonly unchanged: readonly RawFile[];
  readonly archived: readonly RawFile[];
}

/** A `RawDiff` in words. `archived` is a reason to build only under a prune. */
export interface RawChange {
  readonly reason: string | null;
  readonly archived: string | null;
  readonly hasFiles: boolean;
}

export function diffRawFiles(staged: readonly RawFile[], listed: readonly RawFile[]): RawDiff {
  const before = new Map(staged.map((file) => [file.path, file]));
  const [added, changed, unchanged]: [RawFile[], RawFile[], RawFile[]] = [[], [], []];
  for (const file of listed) {
    const known = before.get(file.path);
    before.delete(file.path);
    (known === undefined ? added : known.stamp === file.stamp ? unchanged : changed).push(file);
  }
  return { added, changed, unchanged, archived: [...before.values()] };
}

function describeFiles(paths: readonly string[], verb: string): string | null {
  const [first] = paths;
  return first === undefined ? null : `${firstAndMore(first.slice(first.lastIndexOf('/') + 1), paths.length)} ${verb}`;
}

export function describeRawDiff({ added, changed, unchanged, archived }: RawDiff): RawChange {
  const say = (files: readonly RawFile[], verb: string) =>
    describeFiles(
      files.map(({ path }) => path),
      verb,
    );
  return {
    reason: say(changed, 'changed') ?? say(added, 'arrived'),
    archived: say(archived, 'left the input'),
    hasFiles: added.length + changed.length + unchanged.length > 0,
  };
}
