// The versions of a log whose rows were given up before they expired. Their commits stay.
import type { LakeStore } from '../lake-store.ts';

/** Consecutive versions, with both ends. */
export interface VersionRange {
  readonly first: number;
  readonly last: number;
}

export const isWithin = (ranges: readonly VersionRange[], version: number) =>
  ranges.some(({ first, last }) => first <= version && version <= last);

/** What is left of `all` without these ranges, which are in order. */
export function versionsWithout(all: VersionRange, ranges: readonly VersionRange[]): VersionRange[] {
  const firsts = [all.first, ...ranges.map(({ last }) => Math.max(all.first, last + 1))];
  return firsts
    .map((first, index) => ({ first, last: Math.min(all.last, (ranges[index]?.first ?? Infinity) - 1) }))
    .filter(({ first, last }) => first <= last);
}

/** In order, with those that touch made one. */
function merged(ranges: readonly VersionRange[]): VersionRange[] {
  const all: VersionRange[] = [];
  for (const { first, last } of ranges.toSorted((a, b) => a.first - b.first)) {
    const before = all.at(-1);
    if (before && first <= before.last + 1) all[all.length - 1] = { ...before, last: Math.max(before.last, last) };
    else all.push({ first, last });
  }
  return all;
}

/** Each range is an empty file that is named for it. All of them count, so two writers need not agree. */
export class ThinnedVersions {
  private readonly folder: string;

  constructor(
    private readonly store: LakeStore,
    logFolder: string,
  ) {
    this.folder = `${logFolder}thinned/`;
  }

  /** In order. */
  async ranges(): Promise<VersionRange[]> {
    return merged(await this.files());
  }

  /** A range's file goes only once a wider one is written. */
  async add(ranges: readonly VersionRange[]): Promise<void> {
    const files = await this.files();
    const all = merged([...files, ...ranges]);
    const keys = all.map(({ first, last }) => `${this.folder}${first}-${last}.json`);
    for (const key of keys) if (!files.some((file) => file.key === key)) await this.store.write(key, '{}');
    await this.remove(files.filter(({ key }) => !keys.includes(key)));
  }

  async forgetBefore(version: number): Promise<void> {
    await this.remove((await this.files()).filter(({ last }) => last < version));
  }

  private async remove(files: readonly { key: string }[]): Promise<void> {
    if (files.length > 0) await this.store.remove(files.map(({ key }) => key));
  }

  private async files(): Promise<(VersionRange & { key: string })[]> {
    return (await this.store.listAfter(this.folder, '')).flatMap(({ key }) => {
      const [, first, last] = /\/(\d+)-(\d+)\.json$/.exec(key) ?? [];
      return first ? [{ key, first: Number(first), last: Number(last) }] : [];
    });
  }
}
