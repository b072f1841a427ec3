// The rows that were built before and may be taken again: those of the lake's kept versions, and of its branches.
import { dataFilesOf, getOrCreate, groupBy, type Manifest, stepId } from '@starloom/core';
import { type Branch, type Entry, type Lake, type Log, listBranches, versionsWithout } from '@starloom/lake';
import { isIntact } from './data-files.ts';

export interface KeptVersion {
  readonly manifest: Manifest;
  /** Such as "the branch fix". */
  readonly origin: string;
}

type ByStep = ReadonlyMap<string, readonly KeptVersion[]>;

/** All that the versions from `first` on hold, or only those up to `last`. */
export async function entriesFrom<E extends Entry>(log: Log<E>, first: number, last = Infinity): Promise<E[]> {
  const entries = [...(await log.at(first)).entries];
  if (first === last) return entries;
  for await (const { version, put } of log.since(first)) {
    for (const entry of put) entries.push(entry);
    if (version === last) break;
  }
  return entries;
}

/** All that a log's kept versions hold, the thinned ones too: what was built from those may still be there. */
export async function keptEntries<E extends Entry>(log: Log<E>): Promise<E[]> {
  return (await log.head()).version === 0 ? [] : entriesFrom(log, await log.oldestKept());
}

/** All that the versions hold which can still be read. */
export async function readableEntries<E extends Entry>(log: Log<E>): Promise<E[]> {
  if ((await log.head()).version === 0) return [];
  const kept = versionsWithout({ first: await log.oldestKept(), last: Infinity }, await log.thinned.ranges());
  const entries: E[][] = [];
  for (const { first, last } of kept) entries.push(await entriesFrom(log, first, last));
  return entries.flat();
}

export async function keptOnBranch({ lake }: Branch, asset: string): Promise<Manifest[]> {
  return (await keptEntries(lake.overlay(asset))).flatMap(({ manifest }) => manifest ?? []);
}

/** A run's view, read once for each asset. */
export class KeptVersions {
  private branches: Promise<Branch[]> | undefined;
  private readonly loaded = new Map<string, Promise<ByStep>>();

  constructor(private readonly lake: Lake) {}

  /**
   * The newest that `suits` takes and whose files are there. A partition that is built for the first time has no use
   * for the lake's own history, which is the costly part to read.
   */
  async find(
    step: Pick<Manifest, 'asset' | 'partition'>,
    { branches, history }: { readonly branches: boolean; readonly history: boolean },
    suits: (manifest: Manifest) => boolean,
  ): Promise<KeptVersion | null> {
    const { asset } = step;
    const indexes = await Promise.all([
      branches ? this.onBranches(asset) : null,
      history ? this.inHistory(asset) : null,
    ]);
    const candidates = indexes
      .flatMap((index) => index?.get(stepId(step)) ?? [])
      // Restored rows were not built from the fingerprint that they carry.
      .filter(({ manifest }) => manifest.data !== null && manifest.restoredTo === null && suits(manifest))
      .sort((a, b) => b.manifest.builtAt - a.manifest.builtAt);
    for (const candidate of candidates) {
      const files = await Promise.all(dataFilesOf(candidate.manifest).map((file) => isIntact(this.lake, file)));
      if (files.every(Boolean)) return candidate;
    }
    return null;
  }

  private inHistory(asset: string): Promise<ByStep> {
    return this.indexOf(`history ${asset}`, async () =>
      (await readableEntries(this.lake.trunk.log(asset))).map((manifest) => ({
        manifest,
        origin: `the run ${manifest.runId}`,
      })),
    );
  }

  private onBranches(asset: string): Promise<ByStep> {
    return this.indexOf(`branches ${asset}`, async () => {
      this.branches ??= listBranches(this.lake);
      const versionsOn = async (branch: Branch) =>
        (await keptOnBranch(branch, asset)).map((manifest) => ({
          manifest,
          origin: `the branch ${branch.lake.branch}`,
        }));
      return (await Promise.all((await this.branches).map(versionsOn))).flat();
    });
  }

  /** What cannot be read, such as a branch that is being deleted, is built instead. */
  private indexOf(key: string, load: () => Promise<KeptVersion[]>): Promise<ByStep> {
    const byStep = (versions: KeptVersion[]) => groupBy(versions, ({ manifest }) => stepId(manifest));
    return getOrCreate(this.loaded, key, () => load().then(byStep, () => new Map()));
  }
}
